/** A board's reset button. A hold takes no real time, since its edges carry their own clock. */
export function resetButton() {
  let isDown = false;
  let edge;
  let atMs = 0;
  const move = async (level, afterMs) => {
    isDown = level;
    atMs += afterMs;
    edge(atMs);
    await Bun.sleep(200);
  };
  return {
    isPressed: () => isDown,
    watch: (listener) => {
      edge = listener;
    },
    async hold(ms) {
      await move(true, 1000);
      await move(false, ms);
    },
  };
}
