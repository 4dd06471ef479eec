-- Processes that know only an earlier format lose their partitions, look at the format again, and stop.
-- They would take a source's record for a malformed mutation.
UPDATE _deployment SET format = 6, views_revision = views_revision + 1 WHERE model_revision > 0;
UPDATE _deployment SET format = 6;
UPDATE _partitions SET owner_epoch = owner_epoch + 1;

-- Writers pass over the records that were relayed in a lower epoch, since the sources have read those again.
CREATE TABLE _source_epoch (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  epoch    bigint NOT NULL DEFAULT 0
);
INSERT INTO _source_epoch DEFAULT VALUES;

-- How far each source has read each partition of its topic.
CREATE TABLE _source_offsets (
  -- Where reading began, or where a recovery let it go on. Nothing before it is ever read again.
  first_offset bigint NOT NULL,
  next_offset  bigint NOT NULL,
  partition    integer NOT NULL,
  -- A recovery raises it, after which no process can save the offset that it had reached.
  revision     integer NOT NULL DEFAULT 0,
  source       text COLLATE "C" NOT NULL,
  topic        text COLLATE "C" NOT NULL,
  topic_id     text NOT NULL,
  -- What the mutation ids are made from. It is the topic's id, unless a recovery has kept or reused offsets.
  id_prefix    text NOT NULL,
  PRIMARY KEY (source, topic, partition)
);

-- The records of sources that wait for other objects. An object stands as a hash of its store, subject and id.
CREATE TABLE _waiting (
  -- A hash of the store, the source and the record's key.
  queue        bigint NOT NULL,
  n            bigint GENERATED ALWAYS AS IDENTITY,
  input_offset bigint NOT NULL,
  -- The store's seq when it began to wait.
  seq          bigint NOT NULL,
  since        timestamptz NOT NULL,
  -- When it is tried next. Only the first of a queue has one.
  due          timestamptz,
  -- What its first operation writes, and what it waits for.
  object       bigint,
  obstacle     bigint,
  partition    integer NOT NULL,
  in_ring      boolean NOT NULL DEFAULT false,
  erased       boolean NOT NULL DEFAULT false,
  -- Every object that it names.
  names        bigint[] NOT NULL,
  kind         text NOT NULL,
  store        text COLLATE "C" NOT NULL,
  source       text COLLATE "C" NOT NULL,
  -- Its place in the source's topic, so that a record that is relayed twice waits once.
  place        text COLLATE "C" NOT NULL UNIQUE,
  mutation     text NOT NULL,
  -- Why it waits, in the words of its rejection.
  cause        text,
  origin       text NOT NULL,
  sender       text NOT NULL,
  traceparent  text,
  key          bytea,
  value        bytea,
  PRIMARY KEY (queue, n)
);
CREATE INDEX _waiting_due ON _waiting (partition, due, n) WHERE due IS NOT NULL;
CREATE INDEX _waiting_by_obstacle ON _waiting (obstacle) WHERE obstacle IS NOT NULL;
CREATE INDEX _waiting_by_object ON _waiting (object);

-- The objects whose rows were deleted before a source had brought them. Like any deleted object, they are not worth waiting for.
CREATE TABLE _missed_deletes (
  object bigint PRIMARY KEY
);

-- For each change of a row's key, where the log has the row as it last was under its old key.
CREATE TABLE _key_changes (
  change bigint PRIMARY KEY,
  seq    bigint NOT NULL,
  store  text COLLATE "C" NOT NULL
);

-- How many of each source's records each partition has rejected.
CREATE TABLE _source_rejections (
  count     bigint NOT NULL,
  partition integer NOT NULL,
  source    text COLLATE "C" NOT NULL,
  PRIMARY KEY (source, partition)
);
