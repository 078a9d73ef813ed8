import { createUser } from '#domain/access/staff/users.js'
import { adjust } from '#domain/billing/adjustments.js'
import { listReturnable } from '#domain/billing/return-lists.js'
import { returnLead } from '#domain/billing/returns.js'

const DAY = 86_400_000

export const TERMS = [
  {
    prices: [
      { when: [{ field: 'region', op: 'in', value: ['CA', 'AZ'] }], price: '32.00' },
      { price: '24.50' },
    ],
    returns_need_approval: true,
  },
  { prices: [{ price: '9.75' }], return_days: 7 },
  { prices: [{ price: '15.00' }], return_days: 14 },
  { prices: [{ price: '40.00' }] },
]

/** Returns the wrong numbers that have at most three days left. */
export async function returnExpiring({ db, access, leadWriter }, actor) {
  for (const { lead_id, expires_at } of (await listReturnable(db, access, actor, {})).data) {
    if (Date.parse(expires_at) < Date.now() + 3 * DAY)
      await returnLead(leadWriter, access, actor, lead_id, { note: 'Somebody else answered.' })
  }
}

export async function addPartnerSignIn({ access, leadWriter }, actor, { client_id }, password) {
  await createUser(access, actor, { username: 'partner', role: 'partner', client_id, password })
  await adjust(leadWriter, access, actor, { client_id, amount: '50.00', note: 'Volume bonus' })
}
