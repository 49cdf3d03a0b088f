CREATE TABLE relay_order (
	operator text NOT NULL,
	number   text NOT NULL,
	format   integer NOT NULL,
	amounts  text NOT NULL,
	copies   bigint NOT NULL DEFAULT 1,
	received timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP,
	PRIMARY KEY (operator, number)
);
INSERT INTO relay_order VALUES
	('123456789', '123456789202603011200000001', 1, '5.682 kWh, 4.35 + 0.29 = 4.64 yuan', 1, '2026-03-01 00:45:11');
