-- livefetch's own tables. A model's tables are made from the model. docs/storage.md explains both.

CREATE TABLE _deployment (
  only_row       boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  format         integer NOT NULL,
  model_revision integer NOT NULL,
  views_revision integer NOT NULL
);
INSERT INTO _deployment (format, model_revision, views_revision) VALUES (1, 0, 0);

CREATE TABLE _models (
  revision   integer PRIMARY KEY,
  model      json NOT NULL,
  upgrade    json NOT NULL,
  applied_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE _subjects (
  subject  integer PRIMARY KEY,
  name     text COLLATE "C",
  reversed boolean NOT NULL DEFAULT false
);

CREATE TABLE _views (
  name       text COLLATE "C" PRIMARY KEY,
  definition json,
  declared   json,
  epoch      bigint NOT NULL,
  revision   integer NOT NULL
);

CREATE TABLE _partitions (
  partition   integer PRIMARY KEY,
  owner_epoch bigint NOT NULL DEFAULT 0,
  topic_id    text NOT NULL,
  -- How many partitions the topic had when this one was first claimed.
  siblings    integer NOT NULL,
  created_at  timestamptz NOT NULL DEFAULT now(),
  next_offset bigint,
  outbox_seq  bigint NOT NULL DEFAULT 0,
  -- Set by a recovery: the outbox counts as published up to here, whatever Kafka's record says.
  outbox_floor bigint NOT NULL DEFAULT 0
);

CREATE TABLE _outbox (
  partition  integer NOT NULL,
  seq        bigint NOT NULL,
  created_at timestamptz NOT NULL DEFAULT now(),
  records    bytea NOT NULL,
  PRIMARY KEY (partition, seq)
);
-- The records are compressed already.
ALTER TABLE _outbox ALTER COLUMN records SET STORAGE EXTERNAL;

CREATE TABLE _stores (
  store          text COLLATE "C" PRIMARY KEY,
  home           integer NOT NULL,
  seq            bigint NOT NULL DEFAULT 0,
  time           timestamptz NOT NULL DEFAULT 'epoch',
  views_revision integer NOT NULL
) WITH (fillfactor = 70);

CREATE TABLE _outcomes (
  seq     bigint NOT NULL,
  applied boolean NOT NULL,
  store   text COLLATE "C" NOT NULL,
  id      text COLLATE "C" NOT NULL,
  hash    bytea NOT NULL,
  detail  json NOT NULL,
  PRIMARY KEY (store, id)
);

CREATE TABLE _events (
  seq      bigint NOT NULL,
  time     timestamptz NOT NULL,
  n        integer NOT NULL,
  subject  integer NOT NULL,
  revision integer NOT NULL,
  store    text COLLATE "C" NOT NULL,
  type     text COLLATE "C" NOT NULL,
  id       text COLLATE "C" NOT NULL,
  target   text COLLATE "C",
  mutation text COLLATE "C" NOT NULL,
  meta     json,
  object   json,
  previous json,
  PRIMARY KEY (store, seq, n)
);
CREATE INDEX _events_by_object ON _events (subject, store, id, seq);

CREATE TABLE _instances (
  view      text COLLATE "C" NOT NULL,
  store     text COLLATE "C" NOT NULL,
  key       text COLLATE "C" NOT NULL,
  variables text COLLATE "C" NOT NULL,
  version   bigint NOT NULL,
  PRIMARY KEY (view, store, key)
) WITH (fillfactor = 70);
