CREATE TABLE IF NOT EXISTS roaming_records (
	kind VARBINARY(32) NOT NULL,
	partner VARBINARY(128) NOT NULL,
	record_key VARBINARY(255) NOT NULL,
	version BIGINT NOT NULL,
	sort_key VARBINARY(1605),
	data MEDIUMBLOB NOT NULL,
	PRIMARY KEY (kind, partner, record_key),
	KEY roaming_records_sort (sort_key)
) ENGINE=InnoDB ROW_FORMAT=DYNAMIC;
CREATE TABLE IF NOT EXISTS roaming_records_version (version BIGINT NOT NULL PRIMARY KEY);
INSERT IGNORE INTO roaming_records_version (version) VALUES (1);
