// What a partner can do. Each move makes its requests, and tells the oracle what was said.
import assert from 'node:assert/strict'
import { upload } from '../support/files.js'
import { contactsOf, EVERYONE, overlap } from './oracle.js'

const csvOf = (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)].join('\n')
const scopeOf = (partner) => (partner.isTrusted ? EVERYONE : partner.name)

/** Each sends one lead, and gives its id if it was accepted, and whether an opt-out was taken. */
const WAYS_IN = {
  async post(partner, body) {
    const { status, body: reply } = await partner.post('leads', body)
    return { ...reply, lead_id: status === 201 && reply.id, outcome: reply.code }
  },
  batch: async (partner, body) => (await partner.post('leads/batch', { leads: [body] })).body.results[0],
  inbound: async (partner, body) => (await partner.post(partner.inboundUrl, body)).body.results[0],
  async import(partner, { consent: _, ...row }) {
    const { import_id, accepted } = (await upload(partner, csvOf([row]))).body
    const [lead] = accepted ? (await partner.get(`leads?import_id=${import_id}`)).body.data : []
    return { lead_id: lead?.id, import_id, opt_out_taken: import_id && row.do_not_call }
  },
}

const REFUSED_WAYS_IN = {
  'a bad parameter': (partner, body) => partner.post('leads?colour=red', body),
  'a batch without its wrapper': (partner, body) => partner.post('leads/batch', [body]),
  'several in one post': (partner, body) => partner.post('leads', [{ first_name: 'Nobody' }, body]),
  async 'a used key'(partner, body, key) {
    await partner.post('leads', { first_name: 'Nobody' }, { 'idempotency-key': key })
    return partner.post('leads', body, { 'idempotency-key': key })
  },
}

async function send(world, partner, body) {
  const way = world.choose(Object.keys(WAYS_IN))
  world.note(partner.name, way, body)
  const lead = { ...body, owner: partner.name }
  const { lead_id: id, outcome, import_id, opt_out_taken } = await WAYS_IN[way](partner, body)
  const isAccepted = id && outcome !== 'duplicate'
  if (isAccepted && !body.do_not_call) assert(!world.oracle.mustStop(lead), 'an opted-out lead was accepted')
  if (outcome === 'do_not_call') assert(world.oracle.mayStop(lead), 'a lead was refused for no opt-out')
  if (isAccepted) world.add(Object.assign(lead, { id, import_id, consent: import_id ? null : body.consent }))
  return opt_out_taken
}

function postedOptOut({ oracle }, partner, body) {
  const own = oracle.live.filter(({ owner }) => owner === partner.name)
  const named = own.filter(({ external_id }) => external_id && external_id === body.external_id)
  const contacts = [...contactsOf(body), ...named.flatMap(contactsOf)]
  const on = own.filter((lead) => overlap(contactsOf(lead), contacts))
  oracle.optOut({ scope: scopeOf(partner), by: partner.name, contacts, on })
}

/** A whole lead, or only a number, an e-mail or the partner's id for one of its leads. */
function someOptOut(world, partner) {
  const own = world.oracle.live.filter(({ owner }) => owner === partner.name)
  const ids = own.flatMap(({ external_id }) => (external_id ? { external_id } : []))
  const known = [world.newLead(), { phone: world.number() }, { email: world.email() }, ...ids.slice(-1)]
  return { ...world.choose(known), do_not_call: true }
}

/** The numbers of a flagged lead may be kept as its partner's opt-out, so that deleting it loses nothing. */
export function allowForFlagged({ oracle }, lead) {
  oracle.allow({ scope: lead.owner, by: lead.owner, contacts: contactsOf(lead), on: [lead] })
}

export const PARTNER_MOVES = {
  post: (world, partner) => send(world, partner, world.newLead()),

  async postOptOut(world, partner) {
    const body = someOptOut(world, partner)
    assert(await send(world, partner, body), 'the answer does not say that the opt-out was taken')
    postedOptOut(world, partner, body)
  },

  async refusedOptOut(world, partner) {
    const body = someOptOut(world, partner)
    const way = world.choose(Object.keys(REFUSED_WAYS_IN))
    world.note(partner.name, way, body)
    const reply = await REFUSED_WAYS_IN[way](partner, body, world.unique())
    assert(reply.status >= 400 && reply.body.opt_out_taken, reply.text)
    postedOptOut(world, partner, body)
  },

  async flag(world, partner, lead = world.lead(partner)) {
    if (!lead) return
    const { phone, alt_phone, email, external_id } = lead
    const [method, more] = world.choose([
      ['patch', {}],
      ['patch', { status: 'lost' }],
      ['patch', { timezone: ['not', 'one'], consent: { text: 'Other words.' }, status: 'nonsense' }],
      ['put', { phone, alt_phone, email, external_id }],
    ])
    world.note(partner.name, method, lead.name, more)
    const reply = await partner[method](`leads/${lead.id}`, { ...more, do_not_call: true })
    assert(reply.body.opt_out_taken, reply.text)
    world.oracle.optOut({ scope: scopeOf(partner), by: partner.name, contacts: contactsOf(lead), on: [lead] })
  },

  async change(world, partner, lead = world.lead(partner)) {
    if (!lead) return
    const changes = world.choose([
      { phone: world.number(lead) },
      { phone: world.number(lead) },
      { alt_phone: world.number(lead) },
      { email: world.email() },
    ])
    world.note(partner.name, lead.name, changes)
    const { status, body } = await partner.patch(`leads/${lead.id}`, changes)
    if (status !== 200) return
    Object.assign(lead, changes)
    if (body.do_not_call) allowForFlagged(world, lead)
  },

  async delete(world, partner, lead = world.lead(partner)) {
    if (!lead) return
    world.note(partner.name, lead.name)
    if ((await partner.delete(`leads/${lead.id}`)).status !== 204) return
    if (world.oracle.isHeld(lead)) world.oracle.work(lead, [])
    lead.isGone = true
  },

  async undo(world, partner) {
    const lead = world.oracle.live.find(({ owner, import_id }) => import_id && owner === partner.name)
    if (!lead) return
    world.note(partner.name, lead.name)
    lead.isGone = (await partner.post(`imports/${lead.import_id}/undo`)).body.undone === 1
  },

  async meddle(world, partner) {
    const lead = world.choose(world.oracle.leads.filter(({ owner }) => owner !== partner.name))
    if (!lead) return
    world.note(partner.name, lead.name)
    assert.equal((await partner.patch(`leads/${lead.id}`, { do_not_call: true })).status, 404)
    assert.equal((await partner.delete(`leads/${lead.id}`)).status, 404)
  },
}
