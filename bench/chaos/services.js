// The service that a check asks, and the chat tool that alerts go to.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { json } from 'node:stream/consumers'

async function serve(handler) {
  const server = createServer(async (request, reply) => {
    const body = await json(request).catch(() => undefined)
    if (body) handler(body, request, reply)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    close: () => server.close().closeAllConnections(),
  }
}

/** It passes every lead from Texas, unless it hangs. Those are then let in, and checked later. */
export async function startCheck(world) {
  const service = await serve((_body, _request, reply) => service.isHanging || reply.end('{"ok":true}'))
  await world.expect(201, world.admin, 'POST', 'checks', {
    name: 'Line type',
    url: service.url,
    when: [{ field: 'region', op: 'in', value: ['TX'] }],
    passes: { path: 'ok', equals: true },
    on_error: 'accept',
    timeout_ms: 500,
  })
  return service
}

/** `told` has each message once, in order, although one whose sender died is sent again. */
export async function startChat(world) {
  const told = new Map()
  const chat = await serve(
    (message, { headers }, reply) => told.set(headers['idempotency-key'], message) && reply.end(),
  )
  await world.expect(201, world.admin, 'POST', 'alert-channels', { url: chat.url })
  return Object.assign(chat, { told })
}
