import { constants } from 'node:os'

const SIGNALS = ['SIGTERM', 'SIGINT', 'SIGHUP'] as const
const PARENT_CHECK_MS = 200

export class Interrupted extends Error {
  /** What a shell reports for a program that this signal has ended. */
  readonly exitCode: number

  constructor(signal: (typeof SIGNALS)[number]) {
    super(`Interrupted by ${signal}.`)
    this.exitCode = 128 + constants.signals[signal]
  }
}

let controller: AbortController | undefined

/**
 * npm and npx pass a signal only to the shell that they run a command in, which dies of it without passing it on.
 * Any other parent may well leave Leadgate running on purpose, so only npm's plain commands are watched.
 */
function onNpmStopped(stop: () => void): void {
  if (!/^(node (dist|scripts)\/|"?leadgate\b)[^&]*$/.test(process.env.npm_lifecycle_script ?? '')) return
  const shell = process.ppid
  setInterval(() => process.ppid !== shell && stop(), PARENT_CHECK_MS).unref()
}

/**
 * Aborts on Ctrl-C and its like. From the first call on, those no longer end the process, which can therefore stop
 * the embedded database. npm passes on a Ctrl-C that the terminal has sent already, so a second one is no different.
 */
export function interruption(): AbortSignal {
  if (!controller) {
    controller = new AbortController()
    for (const name of SIGNALS) process.on(name, () => controller?.abort(new Interrupted(name)))
    onNpmStopped(() => controller?.abort(new Interrupted('SIGTERM')))
  }
  return controller.signal
}

/** Opens something, uses it and closes it. An interruption does not wait for the use, but does for the closing. */
export async function interruptibly<Opened extends { close(): PromiseLike<unknown> }, T>(
  open: (signal: AbortSignal) => Promise<Opened>,
  use: (opened: Opened) => Promise<T>,
): Promise<T> {
  const signal = interruption()
  let opened: Opened | undefined
  try {
    opened = await open(signal)
    signal.throwIfAborted()
    const interrupted = new Promise<never>((_, reject) => signal.addEventListener('abort', reject))
    return await Promise.race([use(opened), interrupted])
  } catch (error) {
    throw signal.aborted ? signal.reason : error
  } finally {
    await opened?.close()
  }
}
