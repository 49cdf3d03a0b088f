BEGIN TRANSACTION;
CREATE TABLE relay_order (
		operator text NOT NULL,
		number   text NOT NULL,
		format   integer NOT NULL,
		amounts  text NOT NULL,
		copies   bigint NOT NULL DEFAULT 1,
		received timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP,
		PRIMARY KEY (operator, number)
	);
INSERT INTO "relay_order" VALUES('123456789','123456789202603011200000001',1,'5.682 kWh, 4.35 + 0.29 = 4.64 yuan',1,'2026-12-21 02:23:29');
INSERT INTO "relay_order" VALUES('123456789','123456789202603011200000002',1,'5.682 kWh, 4.35 + 0.29 = 4.64 yuan',1,'2026-12-21 02:23:29');
CREATE TABLE river_job (
    id integer PRIMARY KEY AUTOINCREMENT,
    args blob NOT NULL DEFAULT (jsonb('{}')),
    attempt integer NOT NULL DEFAULT 0,
    attempted_at timestamp,
    attempted_by blob, -- json
    created_at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP,
    errors blob, -- json
    finalized_at timestamp,
    kind text NOT NULL,
    max_attempts integer NOT NULL DEFAULT 25,
    metadata blob NOT NULL DEFAULT (jsonb('{}')),
    priority integer NOT NULL DEFAULT 1,
    queue text NOT NULL DEFAULT 'default',
    state text NOT NULL DEFAULT 'available',
    scheduled_at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP,
    tags blob NOT NULL DEFAULT (jsonb('[]')),
    unique_key blob,
    unique_states integer,
    CONSTRAINT finalized_or_finalized_at_null CHECK (
        (finalized_at IS NULL AND state NOT IN ('cancelled', 'completed', 'discarded')) OR
        (finalized_at IS NOT NULL AND state IN ('cancelled', 'completed', 'discarded'))
    ),
    CONSTRAINT priority_in_range CHECK (priority >= 1 AND priority <= 4),
    CONSTRAINT queue_length CHECK (length(queue) > 0 AND length(queue) < 128),
    CONSTRAINT kind_length CHECK (length(kind) > 0 AND length(kind) < 128),
    CONSTRAINT state_valid CHECK (state IN ('available', 'cancelled', 'completed', 'discarded', 'pending', 'retryable', 'running', 'scheduled'))
);
INSERT INTO "river_job" VALUES(1,X'CCEA67666F726D61741331876F70657261746F7297313233343536373839676E756D626572C71B31323334353637383932303236303330313132303030303030303197636F6E6E6563746F724731303033577374617274C719323032362D30332D30315430373A33303A30302B30383A303037656E64C719323032362D30332D30315430383A34353A31302B30383A303057706C61746597E5B79D413636304E32A7656E657267795F6B776857352E363832C710656C6563747269636974795F7975616E47342E3335C70C736572766963655F7975616E47302E3239A7746F74616C5F7975616E47342E3634',0,'2026-12-21 02:23:29.110',X'CB1FC71D766D5F323032365F31325F32315430325F32335F32385F383035303931','2026-12-21 02:23:29.062',NULL,NULL,'deliver_order',200,X'CC30C71272697665723A756E697175655F6E6F6E6365C710333761663239633839656561373137377A736E6F6F7A65731331',1,'default','scheduled','2026-12-21 02:28:29.115',X'0B',NULL,NULL);
INSERT INTO "river_job" VALUES(2,X'CCEA67666F726D61741331876F70657261746F7297313233343536373839676E756D626572C71B31323334353637383932303236303330313132303030303030303297636F6E6E6563746F724732303031577374617274C719323032362D30332D30315430373A33303A30302B30383A303037656E64C719323032362D30332D30315430383A34353A31302B30383A303057706C61746597E5B79D413636304E32A7656E657267795F6B776857352E363832C710656C6563747269636974795F7975616E47342E3335C70C736572766963655F7975616E47302E3239A7746F74616C5F7975616E47342E3634',1,'2026-12-21 02:23:29.162',X'CB1FC71D766D5F323032365F31325F32315430325F32335F32385F383035303931','2026-12-21 02:23:29.131',X'CB93CC91276174C71E323032362D31322D32315430323A32333A32392E3136333538353932365A77617474656D70741331576572726F72C8554A6F6243616E63656C4572726F723A20636F6E6E6563746F72205C22323030315C22206F66206F70657261746F7220313233343536373839206973206E6F7420696E2074686520636F6E6E6563746F722066696C6557747261636507','2026-12-21 02:23:29.164','deliver_order',200,X'CC26C71272697665723A756E697175655F6E6F6E6365C71063656131323835343735356566333131',1,'default','cancelled','2026-12-21 02:23:29.131',X'0B',NULL,NULL);
CREATE TABLE river_leader (
    elected_at timestamp NOT NULL,
    expires_at timestamp NOT NULL,
    leader_id text NOT NULL,
    name text PRIMARY KEY NOT NULL DEFAULT 'default' CHECK (name = 'default'),
    CONSTRAINT name_length CHECK (length(name) > 0 AND length(name) < 128),
    CONSTRAINT leader_id_length CHECK (length(leader_id) > 0 AND length(leader_id) < 128)
);
CREATE TABLE river_migration (
    line text NOT NULL,
    version integer NOT NULL,
    created_at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP,
    CONSTRAINT line_length CHECK (length(line) > 0 AND length(line) < 128),
    CONSTRAINT version_gte_1 CHECK (version >= 1),
    PRIMARY KEY (line, version)
);
INSERT INTO "river_migration" VALUES('main',1,'2026-12-21 02:23:28');
INSERT INTO "river_migration" VALUES('main',2,'2026-12-21 02:23:28');
INSERT INTO "river_migration" VALUES('main',3,'2026-12-21 02:23:28');
INSERT INTO "river_migration" VALUES('main',4,'2026-12-21 02:23:28');
INSERT INTO "river_migration" VALUES('main',5,'2026-12-21 02:23:28');
INSERT INTO "river_migration" VALUES('main',6,'2026-12-21 02:23:28');
INSERT INTO "river_migration" VALUES('main',7,'2026-12-21 02:23:28');
INSERT INTO "river_migration" VALUES('main',8,'2026-12-21 02:23:28');
CREATE TABLE river_notification (
    id integer PRIMARY KEY AUTOINCREMENT,
    created_at timestamp NOT NULL DEFAULT (datetime('now', 'subsec')),
    payload text NOT NULL,
    topic text NOT NULL,
    CONSTRAINT topic_length CHECK (length(topic) > 0 AND length(topic) < 128)
);
INSERT INTO "river_notification" VALUES(1,'2026-12-21 02:23:29.062','{"queue": "default"}','river_insert');
INSERT INTO "river_notification" VALUES(2,'2026-12-21 02:23:29.135','{"queue": "default"}','river_insert');
CREATE TABLE river_queue (
    name text PRIMARY KEY NOT NULL,
    created_at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP,
    metadata blob NOT NULL DEFAULT (jsonb('{}')),
    paused_at timestamp,
    updated_at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP
);
INSERT INTO "river_queue" VALUES('default','2026-12-21 02:23:28.949',X'0C',NULL,'2026-12-21 02:23:28.949');
CREATE INDEX river_notification_created_at_idx ON river_notification (created_at);
CREATE INDEX river_notification_topic_id_idx ON river_notification (topic, id);
CREATE INDEX river_job_kind ON river_job (kind);
CREATE INDEX river_job_state_and_finalized_at_index ON river_job (state, finalized_at) WHERE finalized_at IS NOT NULL;
CREATE INDEX river_job_prioritized_fetching_index ON river_job (state, queue, priority, scheduled_at, id);
CREATE UNIQUE INDEX river_job_unique_idx ON river_job (unique_key)
    WHERE unique_key IS NOT NULL
        AND unique_states IS NOT NULL
        AND CASE state
            WHEN 'available' THEN unique_states & (1 << 0)
            WHEN 'cancelled' THEN unique_states & (1 << 1)
            WHEN 'completed' THEN unique_states & (1 << 2)
            WHEN 'discarded' THEN unique_states & (1 << 3)
            WHEN 'pending'   THEN unique_states & (1 << 4)
            WHEN 'retryable' THEN unique_states & (1 << 5)
            WHEN 'running'   THEN unique_states & (1 << 6)
            WHEN 'scheduled' THEN unique_states & (1 << 7)
            ELSE 0
        END >= 1;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('river_job',2);
INSERT INTO "sqlite_sequence" VALUES('river_notification',2);
COMMIT;
