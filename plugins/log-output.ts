import { write, writeSync } from 'node:fs'

const FLUSH_MS = 50
const MAX_WAITING_CHARACTERS = 4 * 1024 * 1024
const PATIENCE_AT_EXIT_MS = 1000

const NOTHING = Buffer.alloc(0)
const linesIn = (bytes: Buffer) => bytes.toString('latin1').split('\n').length - 1

/**
 * Standard output for log lines, which never holds the server up. Lines are written in batches, off the event loop.
 * Those that find a full disk, or too many before them, are dropped and counted. pino's own destination would
 * throw on the first, and wait without end at exit.
 */
class LogOutput {
  dropped = 0

  private lines = ''
  private unwritten: Buffer = NOTHING
  private isWriting = false
  private timer?: NodeJS.Timeout
  private fd?: number

  write(line: string): void {
    if (this.fd === undefined) {
      // Opening process.stdout makes a pipe answer EAGAIN when it is full, where it would block a thread for good.
      this.fd = process.stdout.fd
      process.once('exit', () => this.flushAtExit())
    }
    if (this.lines.length > MAX_WAITING_CHARACTERS) this.dropped++
    else this.lines += line
    this.flushSoon()
  }

  private flushSoon(): void {
    this.timer ??= setTimeout(() => {
      this.timer = undefined
      this.flush()
    }, FLUSH_MS).unref()
  }

  private takeLines(): Buffer {
    const bytes = Buffer.from(this.lines)
    this.lines = ''
    return bytes
  }

  private flush(): void {
    if (this.isWriting) return
    if (this.unwritten.length === 0) this.unwritten = this.takeLines()
    if (this.unwritten.length === 0) return
    this.isWriting = true
    write(this.fd as number, this.unwritten, (error, count) => {
      this.isWriting = false
      if (!error) this.unwritten = this.unwritten.subarray(count)
      else if (error.code !== 'EAGAIN') this.discard()
      if (!error && this.unwritten.length > 0) this.flush()
      else this.flushSoon()
    })
  }

  private discard(): void {
    this.dropped += linesIn(this.unwritten)
    this.unwritten = NOTHING
  }

  private flushAtExit(): void {
    let rest = Buffer.concat([this.isWriting ? NOTHING : this.unwritten, this.takeLines()])
    for (
      const deadline = performance.now() + PATIENCE_AT_EXIT_MS;
      rest.length > 0 && performance.now() < deadline;
    ) {
      try {
        rest = rest.subarray(writeSync(this.fd as number, rest))
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return
      }
    }
  }
}

export const logOutput = new LogOutput()
