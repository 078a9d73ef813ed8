import { once } from 'node:events'
import { createServer } from 'node:http'
import { json } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { query } from '../support/leadgate.js'

const CODES = ['NA', 'SALE', 'DC', 'DNC']

/**
 * A dialler of the group `floor`, for the leads from the web. It refuses one lead in twenty. Of those that it takes, it
 * loses the reply to one in two hundred, hangs on one in two thousand, and keeps the others in its hopper.
 * It dials one in ten from there, unless it has been told to stop that.
 */
export async function startDialler(world, name, reportPath) {
  const dialler = {
    isDown: false,
    requests: new Map(),
    taken: new Set(),
    hopper: new Set(),
    stopped: new Set(),
    toldOf: new Set(),
    reports: new Set(),
  }

  async function report(lead_id) {
    const call = { lead_id, dispo: world.pick(CODES), call_id: `${name}, ${lead_id}` }
    const { json } = await world.expect(200, {}, 'POST', reportPath, call)
    if (['recorded', 'duplicate'].includes(json.outcome)) world.attempts.push(call.call_id)
    else world.failures.push(`A dialler's report was ${json.outcome}.`)
    if (call.dispo === 'DNC') await world.noteOptOut(lead_id)
  }

  function add(id, reply) {
    if (dialler.taken.has(id)) return reply.end('DUPLICATE')
    if (world.random() < 0.05) return reply.end('ERROR')
    dialler.taken.add(id)
    dialler.hopper.add(id)
    if (world.random() < 0.1) {
      const reporting = sleep(world.random() * 500).then(() => dialler.hopper.delete(id) && report(id))
      dialler.reports.add(reporting)
      reporting.then(() => dialler.reports.delete(reporting))
    }
    const luck = world.random()
    if (luck < 0.005) reply.destroy()
    else if (luck > 0.0055) reply.end('ADDED')
  }

  const server = createServer(async (request, reply) => {
    const body = await json(request).catch(() => undefined)
    if (!body) return
    if (body.id) dialler.requests.set(body.id, (dialler.requests.get(body.id) ?? 0) + 1)
    if (dialler.isDown) return reply.writeHead(503).end()
    if (body.id) return add(body.id, reply)
    if (body.stop) {
      dialler.stopped.add(body.stop)
      dialler.hopper.delete(body.stop)
    } else dialler.toldOf.add(body.barred)
    reply.end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { json: destination } = await world.expect(201, world.admin, 'POST', 'destinations', {
    name,
    url: `http://127.0.0.1:${server.address().port}`,
    fields: { id: '{{ lead.id }}' },
    accepted: { contains: 'ADDED' },
    duplicate: { contains: 'DUPLICATE' },
    opt_out: { fields: { barred: '{{ lead.phone }}' } },
    stop: { fields: { stop: '{{ lead.id }}' } },
    alert_after_seconds: 1,
    when: [{ field: 'source', op: 'in', value: ['web'] }],
    group: 'floor',
    dials: true,
    wait_minutes: 0,
  })
  return Object.assign(dialler, { id: destination.id, close: () => server.close().closeAllConnections() })
}

/** Whether every lead has been checked and sent, as has every stop and opt-out, and every call reported. */
export async function areDone(world) {
  const isReporting = () => world.diallers.some(({ reports }) => reports.size > 0)
  if (isReporting()) return false
  const { json } = await world.expect(200, world.admin, 'GET', 'destinations/health')
  const left = await query(
    world.instances[0].env.DATABASE_URL,
    `select from handoffs where next_kind is not null or review_at <= now() union all select from leads where check_state = 'waiting' limit 1`,
  )
  return (
    json.data.every((one) => one.waiting + one.opt_outs_untold === 0) && left.length === 0 && !isReporting()
  )
}
