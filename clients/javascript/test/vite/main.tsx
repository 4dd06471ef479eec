import { Livefetch } from "livefetch";
import { useView } from "livefetch/react";
import { StrictMode, useState } from "react";
import { createRoot } from "react-dom/client";
import type { Model } from "./game.js";

const query = new URLSearchParams(location.search);
const game = new Livefetch<Model>({ url: query.get("url") ?? "", token: query.get("token") ?? "" });

function Ranking() {
  const [me, setMe] = useState("p5");
  const [level, setLevel] = useState(1);
  const { objects, window, status, moving } = useView(game, "by-level", {
    variables: { level },
    window: { around: me, before: 1, after: 1 },
  });
  if (status === "live" && !moving && objects.length > 0 && !objects.some(({ id }) => id === me)) {
    throw new Error("the rows are another player's");
  }
  const score = () => game.send({ op: "update", entity: "Player", id: me, add: { points: 25 } });
  return (
    <main>
      <output>
        {status}, rank {window.anchor === null ? "none" : window.anchor + 1} of {window.total}:{" "}
        {objects.map(({ id, values }) => `${id}=${values.points}`).join(" ")}
      </output>
      <button type="button" onClick={score}>
        Score
      </button>
      <button type="button" onClick={() => setMe("p1")}>
        Be p1
      </button>
      <button type="button" onClick={() => setLevel(2)}>
        Level 2
      </button>
    </main>
  );
}

createRoot(document.getElementById("root") as HTMLElement).render(
  <StrictMode>
    <Ranking />
  </StrictMode>,
);
