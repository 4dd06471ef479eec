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

-- Every object that a mutation has erased, as the erasures topic has it.
CREATE TABLE _erasures (
  seq          bigint NOT NULL,
  time         timestamptz NOT NULL,
  input_offset bigint NOT NULL,
  partition    integer NOT NULL,
  subject      integer NOT NULL,
  -- A restore has undone it, and it has not been done again yet.
  pending      boolean NOT NULL DEFAULT false,
  store        text COLLATE "C" NOT NULL,
  origin       text COLLATE "C" NOT NULL,
  id           text COLLATE "C" NOT NULL,
  PRIMARY KEY (store, origin, subject, id)
);
CREATE INDEX _erasures_pending ON _erasures (partition, input_offset) WHERE pending;

-- The stores that have pending erasures, each with its seq when they were found.
CREATE TABLE _replays (
  store text COLLATE "C" PRIMARY KEY,
  seq   bigint NOT NULL
);

-- Each store's latest erasure, and how far the outcomes before it have been cleared.
CREATE TABLE _erased_stores (
  store         text COLLATE "C" PRIMARY KEY,
  seq           bigint NOT NULL,
  time          timestamptz NOT NULL,
  swept         boolean NOT NULL DEFAULT false,
  -- The last id of _earlier_outcomes that has been looked at, or null once all have.
  earlier_after text COLLATE "C" DEFAULT ''
);
CREATE INDEX _erased_stores_unswept ON _erased_stores (store) WHERE NOT swept;

-- Format 1 leaves both tables empty.
CREATE INDEX _results_with_messages ON _results (store, seq)
  WHERE NOT applied AND CAST(detail AS text) NOT LIKE '%"message":"the message was erased"}';
CREATE INDEX _user_outcomes_with_messages ON _user_outcomes (store, seq)
  WHERE NOT applied AND CAST(detail AS text) NOT LIKE '%"message":"the message was erased"}';

-- The objects that a command saw before it gave a value. Subject 0 stands for any object.
CREATE TABLE _shown_objects (
  seq      bigint NOT NULL,
  subject  integer NOT NULL,
  store    text COLLATE "C" NOT NULL,
  id       text COLLATE "C" NOT NULL,
  mutation text COLLATE "C" NOT NULL,
  -- The end user whose id the mutation has, or empty.
  owner    text COLLATE "C" NOT NULL
);
INSERT INTO _shown_objects SELECT seq, 0, store, '', id, '' FROM _results WHERE applied AND CAST(detail AS text) LIKE '%{"value":%';
CREATE INDEX _shown_objects_by_object ON _shown_objects (store, subject, id, seq);

-- Deleted objects that belonged to an owner through a cascading relationship, so that erasing the owner finds them.
CREATE TABLE _deleted_members (
  seq           bigint NOT NULL,
  owner_subject integer NOT NULL,
  subject       integer NOT NULL,
  store         text COLLATE "C" NOT NULL,
  owner         text COLLATE "C" NOT NULL,
  id            text COLLATE "C" NOT NULL
);
CREATE INDEX _deleted_members_by_owner ON _deleted_members (store, owner_subject, owner, seq);

-- The part of each store's log that _deleted_members does not cover yet.
CREATE TABLE _members_backlog (
  store     text COLLATE "C" PRIMARY KEY,
  after_seq bigint NOT NULL,
  last_seq  bigint NOT NULL
);
INSERT INTO _members_backlog SELECT store, 0, seq FROM _stores WHERE seq > 0;
