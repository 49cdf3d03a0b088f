CREATE TABLE IF NOT EXISTS roaming_records (
	kind BYTEA NOT NULL,
	partner BYTEA NOT NULL,
	record_key BYTEA NOT NULL,
	version BIGINT NOT NULL,
	sort_key BYTEA,
	data BYTEA NOT NULL,
	PRIMARY KEY (kind, partner, record_key)
);
CREATE INDEX IF NOT EXISTS roaming_records_sort ON roaming_records (sort_key) WHERE sort_key IS NOT NULL;
CREATE TABLE IF NOT EXISTS roaming_records_version (version BIGINT NOT NULL PRIMARY KEY);
INSERT INTO roaming_records_version (version) VALUES (1) ON CONFLICT DO NOTHING;
