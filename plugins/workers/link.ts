import { isOutage } from '#db/failures.js'
import { Problem } from '#domain/base/problem.js'

type Failure = Pick<Problem, 'code' | 'message' | 'extras'> | { error: Partial<Error> & { code?: string } }
type Message =
  { id: number; name: string; args: unknown[] } | { id: number; result?: unknown; failure?: Failure }

export type Handlers = Map<string, (...args: never[]) => unknown>

/** One end of a cluster's channel. It must use the `advanced` serialization. */
export interface Channel {
  send(messages: Message[], done: (error: Error | null) => void): unknown
  on(event: 'message' | 'disconnect', listener: (messages: Message[]) => void): unknown
}

// A copied error keeps neither its class nor its own properties, and one whose cause cannot be copied would throw.
function toFailure(error: unknown): Failure {
  if (error instanceof Problem) return { code: error.code, message: error.message, extras: error.extras }
  const { name, message, stack, code } = Object(error) as NodeJS.ErrnoException
  if (!isOutage(error)) return { error: { name, message, stack, code } }
  return {
    code: 'unavailable',
    message: 'The database is away or too busy. Send the same request again.',
    extras: {},
  }
}

const fromFailure = (failure: Failure) =>
  'error' in failure
    ? Object.assign(new Error(), failure.error)
    : new Problem(failure.code, failure.message, failure.extras)

/** Calls functions in another process. All that is sent in one turn of the event loop shares one write. */
export class Link {
  private readonly pending = new Map<
    number,
    [resolve: (result: unknown) => void, reject: (error: Error) => void]
  >()
  private outgoing: Message[] = []
  private lastId = 0

  constructor(
    private readonly channel: Channel,
    private readonly handlers: Handlers,
  ) {
    channel.on(
      'message',
      (messages) => Array.isArray(messages) && messages.forEach((message) => void this.receive(message)),
    )
    channel.on('disconnect', () => this.giveUp())
  }

  call(name: string, args: unknown[]): Promise<unknown> {
    return new Promise((...settlers) => {
      this.pending.set(++this.lastId, settlers)
      this.send({ id: this.lastId, name, args })
    })
  }

  private send(message: Message): void {
    if (this.outgoing.push(message) === 1)
      setImmediate(() => this.channel.send(this.outgoing.splice(0), (error) => error && this.giveUp()))
  }

  private giveUp(): void {
    const gone = new Problem('unavailable', 'A process of the server has ended. Send the same request again.')
    for (const [, reject] of this.pending.values()) reject(gone)
    this.pending.clear()
  }

  private async receive(message: Message): Promise<void> {
    const { id } = message
    if ('name' in message) {
      try {
        return this.send({
          id,
          result: await this.handlers.get(message.name)?.(...(message.args as never[])),
        })
      } catch (error) {
        return this.send({ id, failure: toFailure(error) })
      }
    }
    const [resolve, reject] = this.pending.get(id) ?? []
    this.pending.delete(id)
    if (message.failure) reject?.(fromFailure(message.failure))
    else resolve?.(message.result)
  }
}
