// Receives webhooks and prints each event once:  node verify-webhook.mjs
// Needs the standardwebhooks package. Set WEBHOOK_SECRET and PORT.
import { createServer } from 'node:http'
import { buffer } from 'node:stream/consumers'
import { Webhook } from 'standardwebhooks'

const webhook = new Webhook(process.env.WEBHOOK_SECRET)
// An event can arrive twice. Keep these ids in your database, with whatever the event changes.
const handled = new Set()

createServer(async (request, reply) => {
  let event
  try {
    // The signature is over the bytes as they came, so verify before you parse.
    event = webhook.verify(await buffer(request), request.headers)
  } catch {
    return reply.writeHead(401).end()
  }
  if (!handled.has(event.id)) console.log(event.type, event.lead_id ?? '')
  handled.add(event.id)
  reply.writeHead(204).end()
}).listen(process.env.PORT, '127.0.0.1', () => console.log('Listening'))
