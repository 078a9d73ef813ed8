const BAR_WIDTH = 30
const REDRAW_MS = 100

const count = (value: number) => value.toLocaleString('en-US')

/** A progress line on standard error, when that is a terminal. Without a total it only counts. */
export function progress(what: string, total?: number): { advance(by: number): void; end(): void } {
  let done = 0
  let drawnAt = 0
  function draw(): void {
    drawnAt = Date.now()
    const filled = Math.min(BAR_WIDTH, Math.round((done / (total || 1)) * BAR_WIDTH))
    const bar = total
      ? `${'█'.repeat(filled).padEnd(BAR_WIDTH, '░')} ${count(done)} of ${count(total)}`
      : count(done)
    if (process.stderr.isTTY) process.stderr.write(`\r${bar} ${what}`)
  }
  return {
    advance(by) {
      done += by
      if (Date.now() - drawnAt >= REDRAW_MS) draw()
    },
    end() {
      draw()
      if (process.stderr.isTTY) process.stderr.write('\n')
    },
  }
}
