-- Nothing here alters a table or reads through the log, so neither its length nor a backup holds the upgrade up.

-- Processes that know only an earlier format lose their partitions, look at the format again, and stop.
-- They would apply an end user's mutation without its rules.
UPDATE _deployment SET format = 5, views_revision = views_revision + 1 WHERE model_revision > 0;
UPDATE _deployment SET format = 5;
UPDATE _partitions SET owner_epoch = owner_epoch + 1;

CREATE TABLE _keys (
  only_row  boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  secret    bytea NOT NULL DEFAULT sha256(uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid())),
  id_seed   text NOT NULL DEFAULT gen_random_uuid(),
  recovered boolean NOT NULL DEFAULT false
);
INSERT INTO _keys DEFAULT VALUES;

-- What a row of _revisions says of roles and erasure, if anything.
CREATE TABLE _policies (
  revision integer PRIMARY KEY,
  policy   json NOT NULL
);

-- Who sent each mutation that came with a JWT.
CREATE TABLE _actors (
  seq      bigint NOT NULL,
  -- Whether the mutation's id is the actor's own. Such a mutation has a row only if it has events.
  owned    boolean NOT NULL,
  store    text COLLATE "C" NOT NULL,
  mutation text COLLATE "C" NOT NULL,
  actor    text COLLATE "C" NOT NULL,
  PRIMARY KEY (store, seq, mutation, owned)
);

-- The outcomes of mutations that were sent through a role.
CREATE TABLE _user_outcomes (
  seq     bigint NOT NULL,
  applied boolean NOT NULL,
  store   text COLLATE "C" NOT NULL,
  actor   text COLLATE "C" NOT NULL,
  id      text COLLATE "C" NOT NULL,
  hash    bytea NOT NULL,
  detail  json NOT NULL,
  PRIMARY KEY (store, actor, id)
);

-- Each time that a role's "require" lost its last match for some variables, which are hashed. Kept for minutes.
CREATE TABLE _revocations (
  n          bigint GENERATED ALWAYS AS IDENTITY,
  created_at timestamptz NOT NULL DEFAULT now(),
  store      text COLLATE "C" NOT NULL,
  key        text COLLATE "C" NOT NULL,
  PRIMARY KEY (store, n)
);
