PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE roaming_records (
	kind BLOB NOT NULL,
	partner BLOB NOT NULL,
	record_key BLOB NOT NULL,
	version BIGINT NOT NULL,
	sort_key BLOB,
	data BLOB NOT NULL,
	PRIMARY KEY (kind, partner, record_key)
);
CREATE TABLE roaming_records_version (version BIGINT NOT NULL PRIMARY KEY);
INSERT INTO roaming_records_version VALUES(1);
CREATE TABLE bills (partner TEXT, seq TEXT, total_money TEXT NOT NULL, PRIMARY KEY (partner, seq));
INSERT INTO bills VALUES('395815801','S1','4.50');
INSERT INTO bills VALUES('395815801','s1','0.005');
CREATE INDEX roaming_records_sort ON roaming_records (sort_key) WHERE sort_key IS NOT NULL;
COMMIT;
