// Stand-ins for the systems that leads are sent to. They give the replies that each one's documents describe.
import { text } from 'node:stream/consumers'
import { eventually, everyPage, listen } from './app.js'

/** A server that notes each request, and answers with what `answer` gives: text, or [status, text]. */
export async function receiver(t, answer = () => 'OK') {
  const standIn = { requests: [], answer }
  standIn.url = await listen(t, async (incoming, reply) => {
    const body = await text(incoming)
    const url = new URL(incoming.url, 'http://stand-in')
    const form = Object.fromEntries(new URLSearchParams(body || url.search))
    const request = { method: incoming.method, path: url.pathname, headers: incoming.headers, body, form }
    standIn.requests.push(request)
    const given = await standIn.answer(request, reply)
    const [status, content] = Array.isArray(given) ? given : [200, given]
    if (!reply.destroyed)
      reply.writeHead(status).end(typeof content === 'object' ? JSON.stringify(content) : content)
  })
  return standIn
}

export async function vicidial(t, password) {
  const dialler = { leads: [], listed: new Set(), failedLogins: 0 }
  function answer({ form }) {
    const { user, pass, phone_number: phone, list_id } = form
    if (pass !== password)
      return `ERROR: Login incorrect, please try again: |${user}|${pass}|BAD${++dialler.failedLogins}|`
    if (form.function === 'add_dnc_phone') {
      if (dialler.listed.has(phone)) return `ERROR: add_dnc_phone DNC NUMBER ALREADY EXISTS - ${phone}`
      dialler.listed.add(phone)
      return `SUCCESS: add_dnc_phone DNC NUMBER HAS BEEN ADDED - ${phone}`
    }
    const earlier = dialler.leads.findIndex((lead) => lead.phone_number === phone)
    if (dialler.listed.has(phone)) return `ERROR: add_lead PHONE NUMBER IN DNC - ${phone}|${user}`
    if (earlier >= 0)
      return `ERROR: add_lead DUPLICATE PHONE NUMBER IN LIST - ${phone}|${list_id}|${7001 + earlier}`
    const id = 7000 + dialler.leads.push(form)
    return `NOTICE: add_lead ADDED TO HOPPER - ${phone}|1|2\nSUCCESS: add_lead LEAD HAS BEEN ADDED - ${phone}|${list_id}|${id}|-5|${user}\n`
  }
  return Object.assign(dialler, { server: await receiver(t, answer) })
}

export const addDestination = async (admin, settings) => {
  const { status, body } = await admin.post('destinations', { name: 'Stand-in', ...settings })
  if (status !== 201) throw new Error(body.detail)
  return body.id
}

/** A lead's hand-offs by destination, once there are some and none is waiting. */
export const settledHandoffs = (admin, leadId) =>
  eventually(async () => {
    const all = await everyPage(admin, `leads/${leadId}/handoffs`)
    const isSettled =
      all.length > 0 && all.every(({ state, opt_out }) => ![state, opt_out].includes('pending'))
    return isSettled && Object.fromEntries(all.map((handoff) => [handoff.destination_id, handoff]))
  })

export const healthOf = async (admin, id) =>
  (await admin.get('destinations/health')).body.data.find((one) => one.id === id)
