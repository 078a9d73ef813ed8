// Stand-ins for the services that checks ask. They give the documented replies, and can be made to fail.
import { eventually } from './app.js'
import { startBuying } from './buying.js'
import { receiver } from './receivers.js'

export const API_KEY = 'the-key-of-the-centre'
export const certificateUrl = (id) => `https://cert.trustedform.com/${id}`

/** A list of litigators. While `failure` is set, it answers with that. */
export async function litigators(t) {
  const list = await receiver(t, async ({ body }) => {
    const match = list.numbers.has(JSON.parse(body).phone)
    return (await list.failure?.()) ?? { match, case: { count: match ? 3 : 0 } }
  })
  return Object.assign(list, {
    numbers: new Set(),
    settings: {
      name: 'Litigators',
      url: list.url,
      passes: { path: 'match', equals: false },
      refuses: { path: 'match', equals: true },
      keep: { cases: 'case.count' },
    },
  })
}

/** TrustedForm's Certificate API 4.0. `certificates` holds what each person typed, by the certificate's id. */
export async function trustedForm(t) {
  const service = await receiver(t, ({ path, headers, body }) => {
    const refusal = (status, reason) => [status, { outcome: status === 404 ? 'failure' : 'error', reason }]
    if (service.failure) return service.failure()
    if (headers.authorization !== `Basic ${btoa(`API:${API_KEY}`)}`) return refusal(401, 'Incorrect API key')
    const { retain, match_lead } = JSON.parse(body)
    if (headers['api-version'] !== '4.0' || !retain || !match_lead) return refusal(400, 'Bad request')
    const typed = service.certificates.get(path.slice(1))
    if (!typed) return refusal(404, 'The certificate has expired or could not be found')
    if (typed.isSandboxed) return refusal(405, 'Attempted to claim a sandboxed certificate')
    const matches = (field) => (field in match_lead ? match_lead[field] === typed[field] : null)
    const success = !!(matches('phone') || matches('email'))
    return {
      outcome: success ? 'success' : 'failure',
      reason: success ? null : 'No match',
      match_lead: {
        ...match_lead,
        result: { phone_match: matches('phone'), email_match: matches('email'), success },
      },
      retain: {
        ...retain,
        results: { expires_at: '2031-03-04T15:00:00Z', masked_cert_url: certificateUrl('masked') },
      },
    }
  })
  return Object.assign(service, {
    certificates: new Map(),
    settings: { name: 'TrustedForm', preset: 'trustedform', url: service.url, secrets: { api_key: API_KEY } },
    /** Returns the consent of somebody who typed this number. */
    issue(phone, more) {
      const id = String(service.certificates.size).padStart(40, 'a')
      service.certificates.set(id, { phone: phone.slice(2), ...more })
      return { certificate_url: certificateUrl(id) }
    },
  })
}

export async function startChecking(t, standIn, settings = {}) {
  const centre = await startBuying(t)
  const { admin } = centre
  const service = await standIn(t)
  async function addCheck(body) {
    const reply = await admin.post('checks', body)
    if (reply.status !== 201) throw new Error(reply.text)
    return reply.body.id
  }
  const findingsOf = async ({ id }) => (await admin.get(`leads/${id}/checks`)).body.data
  return {
    ...centre,
    ...{ service, addCheck, findingsOf },
    check: `checks/${await addCheck({ ...service.settings, ...settings })}`,
    /** Waits until the lead has this reason not to be in the queue. */
    reaches: (lead, reason) => eventually(async () => (await centre.reasonOf(lead)) === reason),
  }
}
