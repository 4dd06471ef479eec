-- Nothing here alters a table, so a running backup does not hold the upgrade up.

-- The groups and totals of views, so that a change never reads the objects of a group.
CREATE TABLE _groups (
  view  text COLLATE "C" NOT NULL,
  store text COLLATE "C" NOT NULL,
  list  text COLLATE "C" NOT NULL,
  id    text COLLATE "C" NOT NULL,
  rank  bytea,
  state text NOT NULL,
  PRIMARY KEY (id, list, store, view)
) WITH (fillfactor = 85);

-- Every row has a rank. The condition and the order of the key leave each query only the index that
-- suits it, whatever the planner's statistics say.
CREATE INDEX _groups_in_order ON _groups (view, store, list, substr(rank, 1, 256)) WHERE rank IS NOT NULL;

-- When time alone will next change a store's views.
CREATE TABLE _clocks (
  store   text COLLATE "C" PRIMARY KEY,
  due     timestamptz NOT NULL,
  -- While time is passing: the objects after last_id are still at the earlier time.
  earlier timestamptz,
  last_id text COLLATE "C" NOT NULL
);

CREATE INDEX _clocks_by_due ON _clocks (due);

-- A hash of the zone tables and alphabets that each view's epoch was made with.
CREATE TABLE _view_rules (
  view  text COLLATE "C" PRIMARY KEY,
  rules text NOT NULL
);

-- Processes that know only an earlier format lose their partitions, look at the format again, and stop.
UPDATE _deployment SET format = 3, views_revision = views_revision + 1 WHERE model_revision > 0;
UPDATE _deployment SET format = 3;
UPDATE _partitions SET owner_epoch = owner_epoch + 1;
