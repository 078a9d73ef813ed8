import { createDestination } from '#domain/delivery/destinations/manage.js'

/** Answers as VICIdial does, and has one number in seven on its own do-not-call list. */
export async function madeUpDialler(app) {
  let leads = 0
  app.get('/demo/dialler', { config: { public: true } }, ({ query }) => {
    const { phone_number: phone, list_id } = query
    if (query.function === 'add_dnc_phone') return 'SUCCESS: add_dnc_phone DNC NUMBER HAS BEEN ADDED'
    if (++leads % 7 === 0) return `ERROR: add_lead PHONE NUMBER IN DNC - ${phone}`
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
    fields: { list_id: '101' },
    secrets: { user: 'api', pass: 'made up' },
    when: [{ field: 'region', op: 'in', value: ['CA', 'WA', 'AZ', 'CO'] }],
  })
  await add({ name: 'Our CRM', url: `${app.config.PUBLIC_URL}/demo/receiver`, group: 'records' })
}
