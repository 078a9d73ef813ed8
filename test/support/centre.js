// A centre that calls at any hour, with two partners, and in which one person can be several leads.
import { phone, startApp } from './app.js'

export async function startCentre(t, settings = {}) {
  const gate = await startApp(t, {
    CALL_FROM: '00:00',
    CALL_UNTIL: '24:00',
    DUPLICATE_WINDOW_DAYS: '0',
    DESTINATION_ALLOWED_NETWORKS: '127.0.0.1',
    RATE_LIMIT_PER_MINUTE: '1000000',
    ...settings,
  })
  const admin = await gate.client('admin')
  const agent = await gate.client('agent')
  const acme = await gate.partner()
  const rival = await gate.partner()
  const inboundUrl = async ({ client_id }, more = {}) =>
    (await admin.post(`clients/${client_id}/inbound-urls`, more)).body.url
  const diallerUrl = await inboundUrl(agent, { purpose: 'attempts' })
  let count = 0
  const number = () => phone(count++)

  return {
    ...{ gate, admin, agent, acme, rival, inboundUrl, number },
    /** Someone with a number, an e-mail and an id that nobody else has. */
    person: () => ({ phone: number(), email: `ana.ruiz${count}@example.com`, external_id: `crm-${count}` }),
    /** Each lead has a campaign of its own, so that `take` can ask the queue for exactly that one. */
    async post(who, fields = {}) {
      const { status, body, text } = await who.post('leads', {
        phone: number(),
        campaign: `c${count++}`,
        ...fields,
      })
      if (status !== 201) throw new Error(text)
      return body
    },
    /** The agent first gives back any lead that it holds, since the queue would offer that one again. */
    async take({ campaign }, name = 'ana') {
      await agent.delete(`queue/held?${new URLSearchParams({ agent: name })}`)
      return (await agent.post('queue/next', { campaign, agent: name })).body?.lead
    },
    call: ({ id }, result, more) => agent.post(`leads/${id}/attempts`, { result, agent: 'ana', ...more }),
    report: async (fields) => (await gate.guest.post(diallerUrl, fields)).body,
    /** Why the lead is not in the queue, or null if it is. */
    reasonOf: async ({ id }) => (await admin.get(`leads/${id}/work`)).body.reason,
    isListed: async (phone) =>
      (await admin.get(`do-not-call?${new URLSearchParams({ phone })}`)).body.data.length > 0,
    /** What becomes of a new lead with these fields. */
    outcomeOf: async (who, fields) => (await who.post('leads', fields)).body.code ?? 'accepted',
  }
}

export const people = (query) => `people?${new URLSearchParams(query)}`
export const holdOn = (phone) => `people/hold?${new URLSearchParams({ phone })}`
