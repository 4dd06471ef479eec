// A page with no bundler: the leaders of 20 teams, and a scrolling list of all players.
const ROW_HEIGHT = 20;
const ROWS = 21;

const url = new URLSearchParams(location.search).get("url");
const { Livefetch } = await import(`${url}/client/index.js`);
const game = new Livefetch({ url });

const leaders = Array.from({ length: 20 }, (_, team) => {
  const item = document.getElementById("leaders").appendChild(document.createElement("li"));
  const list = game.follow("leaders", { variables: { team } });
  list.subscribe(({ objects }) => {
    item.textContent = objects[0]?.id ?? "";
  });
  return list;
});

const scroller = document.getElementById("scroller");
const extent = document.getElementById("extent");
const all = game.follow("ranking", { window: { offset: 0, limit: ROWS } });
all.subscribe(({ objects, window }) => {
  extent.style.height = `${window.total * ROW_HEIGHT}px`;
  extent.replaceChildren(
    ...objects.map(({ id }, index) => {
      const row = document.createElement("div");
      row.style.top = `${(window.offset + index) * ROW_HEIGHT}px`;
      row.textContent = `${window.offset + index + 1}. ${id}`;
      return row;
    }),
  );
});
scroller.addEventListener("scroll", () => {
  all.move({ offset: Math.floor(scroller.scrollTop / ROW_HEIGHT), limit: ROWS });
});

document.getElementById("write").addEventListener("click", async () => {
  const champions = leaders.map((_, team) => ({
    op: "insert",
    entity: "Player",
    id: `champion${team}`,
    values: { team, points: 2_000_000 + team },
  }));
  await game.send(champions, { until: "shown" });
  const shown = leaders.filter(({ state }) => state.objects[0].id.startsWith("champion"));
  document.getElementById("written").textContent = `${shown.length} of ${all.state.window.total}`;
});
