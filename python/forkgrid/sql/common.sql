-- The tables that a study and a method's result both have.

CREATE TABLE meta (key VARCHAR NOT NULL, value VARCHAR);

CREATE TABLE notices (position INTEGER NOT NULL, signal VARCHAR, level VARCHAR NOT NULL, message VARCHAR NOT NULL);
