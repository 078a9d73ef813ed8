import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { Webhook } from 'standardwebhooks'

/** Follows the feed until told that the writing is over and nothing is left. Returns the id of every event it was given. */
export async function readFeed(world, isOver) {
  const events = []
  for (let cursor = '', more = true; more;) {
    const wasOver = isOver()
    const { json } = await world.expect(200, world.admin, 'GET', `events?limit=500&cursor=${cursor}`)
    events.push(...json.data.map(({ id }) => id))
    cursor = json.next_cursor
    more = !wasOver || json.has_more
    if (!json.has_more) await sleep(100)
  }
  return events
}

/** A webhook receiver that verifies each delivery, and fails one in a hundred. */
export async function startReceiver(world) {
  const receiver = { seen: new Set(), deliveries: 0 }
  const server = createServer(async (request, reply) => {
    const body = await text(request).catch(() => undefined)
    if (body === undefined) return
    if (++receiver.deliveries % 100 === 0) return reply.writeHead(500).end()
    receiver.seen.add(verifier.verify(body, request.headers).id)
    reply.end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const url = `http://127.0.0.1:${server.address().port}`
  const { json } = await world.expect(201, world.admin, 'POST', 'webhooks', { url })
  const verifier = new Webhook(json.secret)
  return Object.assign(receiver, { close: () => server.close().closeAllConnections() })
}
