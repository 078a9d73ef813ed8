import { startCentre } from './centre.js'

export const is = (field, ...value) => [{ field, op: 'in', value }]

/** A centre that buys, in which a person's second lead within 30 days is a duplicate. */
export async function startBuying(t, settings = {}) {
  const centre = await startCentre(t, { DUPLICATE_WINDOW_DAYS: '30', ACCESS_TOKEN_TTL: '86400', ...settings })
  const { admin, number } = centre
  const create = (path) => async (settings) => {
    const { status, body, text } = await admin.post(path, settings)
    if (status !== 201) throw new Error(text)
    return body.id
  }
  return {
    ...centre,
    /** A product for the leads whose `product` is its name. */
    addProduct: (name, more) => create('products')({ name, when: is('custom.product', name), ...more }),
    addRule: (settings) => create('buying-rules')({ name: 'Rule', ...settings }),
    change: ({ client_id }, settings) => admin.patch(`clients/${client_id}`, settings),
    /** The body of the answer to a new person's lead. */
    send: async (who, fields, headers) =>
      (await who.post('leads', { phone: number(), ...fields }, headers)).body,
    usageOf: async (id) =>
      (await admin.get('buying-rules/usage')).body.data.find(({ rule_id }) => rule_id === id),
    importing: async (who, text, query = '') =>
      (await who.post(`leads/import?${query}`, text, { 'content-type': 'text/csv' })).body,
  }
}
