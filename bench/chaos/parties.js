import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { Webhook } from 'standardwebhooks'
import { request } from 'undici'

const GIVE_UP_MS = 120_000

/** Sends a request as a careful client would: to either instance, and again after a 503 or no answer. */
export async function persist(world, path, options) {
  for (const deadline = Date.now() + GIVE_UP_MS; Date.now() < deadline; world.retries++) {
    const { url } = world.instances[world.turn++ % world.instances.length]
    try {
      const {
        statusCode: status,
        headers,
        body,
      } = await request(`${url}/api/v1/${path}`, { ...options, signal: AbortSignal.timeout(3000) })
      const json = await body.json()
      if (status !== 503) return { status, json }
      if (!headers['retry-after']) world.failures.push('A 503 had no Retry-After.')
    } catch {
      // No answer: the lead may have been stored, or not.
    }
    await sleep(100)
  }
  throw new Error(`No answer to ${path} in two minutes.`)
}

/** Follows the feed until told that the writing is over and nothing is left. Returns every event it was given. */
export async function readFeed(world, authorization, isOver) {
  const events = []
  for (let cursor = '', more = true; more;) {
    const wasOver = isOver()
    const { status, json } = await persist(world, `events?limit=500&cursor=${cursor}`, {
      headers: { authorization },
    })
    if (status !== 200) throw new Error(`The feed answered ${status}.`)
    events.push(...json.data.map(({ id, lead_id }) => ({ id, lead_id })))
    cursor = json.next_cursor
    more = !wasOver || json.has_more
    if (!json.has_more) await sleep(100)
  }
  return events
}

/** A webhook receiver that verifies each delivery, and fails one in a hundred. */
export async function startReceiver(world, authorization) {
  const receiver = { seen: new Set(), deliveries: 0 }
  const server = createServer(async (request, reply) => {
    const body = await text(request).catch(() => undefined)
    if (body === undefined) return
    if (++receiver.deliveries % 100 === 0) return reply.writeHead(500).end()
    receiver.seen.add(verifier.verify(body, request.headers).id)
    reply.end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const body = JSON.stringify({ url: `http://127.0.0.1:${server.address().port}` })
  const { json } = await persist(world, 'webhooks', {
    method: 'POST',
    body,
    headers: { authorization, 'content-type': 'application/json' },
  })
  const verifier = new Webhook(json.secret)
  return Object.assign(receiver, { close: () => server.close().closeAllConnections() })
}
