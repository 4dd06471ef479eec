-- Nothing here alters or reads through a table, so neither a long log nor a backup holds the upgrade up.

-- Processes that know only an earlier format lose their partitions, look at the format again, and stop.
-- This comes first, so that the rest sees all that they wrote.
UPDATE _deployment SET format = 4, views_revision = views_revision + 1 WHERE model_revision > 0;
UPDATE _deployment SET format = 4;
UPDATE _partitions SET owner_epoch = owner_epoch + 1;

-- Numbers the runs, and the blocks of hashes. Each connection takes many at a time.
CREATE SEQUENCE _serials INCREMENT 10000;

-- The index of the log and of mutation ids: sorted runs of pages, which are merged in the background.
CREATE TABLE _log_runs (
  run       bigint PRIMARY KEY,
  partition integer NOT NULL,
  bytes     bigint NOT NULL
);
CREATE INDEX _log_runs_by_partition ON _log_runs (partition);

CREATE TABLE _log_pages (
  run     bigint NOT NULL,
  last    bytea NOT NULL,
  entries bytea NOT NULL,
  PRIMARY KEY (run, last)
);
ALTER TABLE _log_pages ALTER COLUMN last SET STORAGE PLAIN, ALTER COLUMN entries SET STORAGE PLAIN;

-- The next pages of a partition's runs, or of those named: about that many bytes, shared by the runs'
-- sizes. The settings leave the planner one way, whatever its statistics say.
CREATE FUNCTION _log_window(part integer, named bigint[], start bytea, wanted bigint)
RETURNS TABLE (run bigint, quota bigint, last bytea, entries bytea)
LANGUAGE plpgsql STABLE
SET enable_sort = off SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN QUERY
  SELECT share.run, share.quota, page.last, page.entries
  FROM (SELECT r.run, 1 + CAST(floor(wanted / 1900.0 * r.bytes / (1 + sum(r.bytes) OVER ())) AS bigint) AS quota
        FROM _log_runs AS r WHERE r.partition = part AND (named IS NULL OR r.run = ANY (named))) AS share,
    LATERAL (SELECT p.last, p.entries FROM _log_pages AS p
             WHERE p.run = share.run AND p.last >= start ORDER BY p.last LIMIT share.quota) AS page;
END $$;

-- How far the index has got through what earlier formats stored. No row means that it is whole.
CREATE TABLE _log_backlog (
  only_row  boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  in_events boolean NOT NULL DEFAULT false,
  store     text COLLATE "C" NOT NULL DEFAULT '',
  id        text COLLATE "C" NOT NULL DEFAULT '',
  seq       bigint NOT NULL DEFAULT 0,
  n         integer NOT NULL DEFAULT 0
);
INSERT INTO _log_backlog (only_row) SELECT true WHERE EXISTS (SELECT FROM _outcomes) OR EXISTS (SELECT FROM _events);

-- Outcomes whose results only name the objects of their events. The log has the rest of them.
CREATE TABLE _hashes (
  block  bigint PRIMARY KEY,
  stores text[] COLLATE "C" NOT NULL,
  seqs   bigint[] NOT NULL,
  hashes bytea NOT NULL
);

-- Every other outcome.
CREATE TABLE _results (
  seq     bigint NOT NULL,
  applied boolean NOT NULL,
  store   text COLLATE "C" NOT NULL,
  id      text COLLATE "C" NOT NULL,
  hash    bytea NOT NULL,
  detail  json NOT NULL,
  PRIMARY KEY (store, seq, id)
);

-- The outcomes of earlier formats stay where they are. This name serves until their table takes it.
CREATE VIEW _earlier_outcomes AS SELECT * FROM _outcomes;

-- Needs a moment at which nobody reads _outcomes. It is called once, and then dropped.
CREATE FUNCTION _make_outcomes_a_view() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  reader text;
BEGIN
  DROP VIEW _earlier_outcomes;
  ALTER TABLE _outcomes RENAME TO _earlier_outcomes;
  CREATE VIEW _outcomes AS
    SELECT seq, applied, store, id, hash, detail FROM _earlier_outcomes
    UNION ALL
    SELECT seq, applied, store, id, hash, detail FROM _results
    UNION ALL
    SELECT first.seq, true, first.store, first.mutation,
      substr(block.hashes, CAST(kept.place AS integer) * 16 - 15, 16),
      (SELECT CAST('[' || string_agg(split_part(CAST(object AS text), ',"values":', 1) || '}', ',' ORDER BY n) || ']' AS json)
       FROM _events WHERE store = first.store AND seq = first.seq)
    FROM _hashes AS block, unnest(block.stores, block.seqs) WITH ORDINALITY AS kept (store, seq, place), _events AS first
    WHERE (first.store, first.seq, first.n) = (kept.store, kept.seq, 0);
  FOR reader IN
    SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE CAST(CAST(grantee AS regrole) AS text) END
    FROM pg_class, aclexplode(relacl)
    WHERE pg_class.oid = to_regclass('_earlier_outcomes') AND privilege_type = 'SELECT'
  LOOP
    EXECUTE 'GRANT SELECT ON _outcomes TO ' || reader;
  END LOOP;
END $$;

-- Indexes of limited views that are dropped for now, since they slowed writes down and nothing read them.
CREATE TABLE _resting_indexes (name text COLLATE "C" PRIMARY KEY);

-- The first statement of every write. Its row lock keeps a new owner waiting until the transaction ends.
-- It fails for an earlier owner, so that the statements sent with it do not run.
CREATE FUNCTION _fence(part integer, epoch bigint, new_offset bigint, outbox_rows integer)
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  UPDATE _partitions SET next_offset = new_offset, outbox_seq = outbox_seq + outbox_rows
  WHERE partition = part AND owner_epoch = epoch;
  IF NOT FOUND THEN
    RAISE 'partition % has a newer owner', part USING ERRCODE = 'LF001';
  END IF;
END $$;
