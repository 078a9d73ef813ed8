import { createDestination } from '#domain/delivery/destinations/manage.js'

export const dialler = { isRunning: true }

/** Answers as VICIdial does, and already has one number in seven. */
export async function madeUpDialler(app) {
  let leads = 0
  app.get('/demo/dialler', { config: { public: true } }, ({ query }, reply) => {
    if (!dialler.isRunning) return reply.code(503).send('')
    const { phone_number: phone, list_id } = query
    if (query.function === 'add_dnc_phone') return 'SUCCESS: add_dnc_phone DNC NUMBER HAS BEEN ADDED'
    if (query.no_update) return 'NOTICE: update_lead NO MATCHES FOUND IN THE SYSTEM'
    if (query.function === 'update_lead') return 'SUCCESS: update_lead LEAD HAS BEEN UPDATED'
    if (++leads % 7 === 0)
      return `ERROR: add_lead DUPLICATE PHONE NUMBER IN LIST - ${phone}|${list_id}|${leads}`
    return `SUCCESS: add_lead LEAD HAS BEEN ADDED - ${phone}|${list_id}|${5000 + leads}|-6|api`
  })
}

export async function addDestinations(app, actor) {
  const add = (settings) =>
    createDestination(app.access, app.destinationOutbox.http.addresses, actor, settings)
  await add({
    name: 'Western dialler',
    preset: 'vicidial',
    url: `${app.config.PUBLIC_URL}/demo/dialler`,
    format: 'query',
    agents_take_rest: false,
    alert_after_seconds: 5,
    fields: { list_id: '101' },
    secrets: { user: 'api', pass: 'made up' },
    when: [{ field: 'region', op: 'in', value: ['CA', 'WA', 'AZ', 'CO'] }],
  })
  await add({ name: 'Our CRM', url: `${app.config.PUBLIC_URL}/demo/receiver`, group: 'records' })
}
