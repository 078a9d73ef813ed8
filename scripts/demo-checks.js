import { createCheck } from '#domain/buying/checks/manage.js'

/** Answers as a list of litigators and TrustedForm do. A few numbers are on the list, and every certificate is sound. */
export async function madeUpServices(app) {
  const open = { config: { public: true } }
  app.post('/demo/litigators', open, ({ body }) => ({ match: body.phone.endsWith('17') }))
  app.post('/demo/trustedform/:id', open, () => ({
    outcome: 'success',
    match_lead: { result: { success: true, phone_match: true } },
    retain: { results: { expires_at: new Date(Date.now() + 5 * 365 * 86_400_000).toISOString() } },
  }))
}

export async function addChecks({ access, intake, config }, actor, when) {
  const around = { access, addresses: intake.checker.http.addresses, country: config.DEFAULT_COUNTRY }
  await createCheck(around, actor, {
    name: 'Known litigators',
    url: `${config.PUBLIC_URL}/demo/litigators`,
    when,
    passes: { path: 'match', equals: false },
    refuses: { path: 'match', equals: true },
  })
  const trustedForm = {
    preset: 'trustedform',
    url: `${config.PUBLIC_URL}/demo/trustedform`,
    secrets: { api_key: 'made up' },
  }
  await createCheck(around, actor, { name: 'TrustedForm', when, ...trustedForm })
}
