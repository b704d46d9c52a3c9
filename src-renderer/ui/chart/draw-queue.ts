/** Charts tend to change together, and drawing all of them at once would cost frames. So they take turns. */

/** A frame starts no further chart after this. */
const FRAME_BUDGET_MS = 4

const waiting = new Set<() => void>()
let isScheduled = false

function schedule(): void {
  if (isScheduled || waiting.size === 0) return
  isScheduled = true
  requestAnimationFrame(drawSome)
}

function drawSome(): void {
  isScheduled = false
  const until = performance.now() + FRAME_BUDGET_MS
  try {
    for (const draw of [...waiting]) {
      waiting.delete(draw)
      draw()
      if (performance.now() >= until) break
    }
  } finally {
    schedule()
  }
}

/** A function that is waiting already keeps its place. */
export function drawInTurn(draw: () => void): void {
  waiting.add(draw)
  schedule()
}

export function cancelDraw(draw: () => void): void {
  waiting.delete(draw)
}
