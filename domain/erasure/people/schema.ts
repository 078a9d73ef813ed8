import Type, { type Static } from 'typebox'
import { pageParameters } from '#domain/base/paging.js'
import { Closed, Nullable, OneOf, Several, Time } from '#domain/base/schema.js'
import { Return } from '#domain/billing/return-lists.js'
import { Finding } from '#domain/buying/checks/schema.js'
import { Attempt } from '#domain/calling/attempts/schema.js'
import { Handoff } from '#domain/delivery/destinations/handoffs.js'
import { HistoryEntry } from '#domain/leads/history.js'
import { Rejection } from '#domain/leads/rejections.js'
import { Charge, Lead } from '#domain/leads/schema.js'
import { DoNotCallEntry } from '#domain/opt-outs/list.js'
import { OptOutInfo } from '#domain/opt-outs/review.js'
import { LegalHold } from '../legal-holds.js'

export const CONTACT_FIELDS = ['phone', 'alt_phone', 'email'] as const
export const DEFAULT_REJECTIONS = 200

export const PersonQuery = Closed({
  phone: Type.Optional(
    Type.String({ maxLength: 255, description: 'In any spelling. With an e-mail too, whatever has either.' }),
  ),
  email: Type.Optional(Type.String({ maxLength: 320 })),
  also: Type.Optional(
    Several(Type.String({ maxLength: 320 }), "More of the person's phones and e-mails, separated by commas."),
  ),
  leave_out: Type.Optional(
    Several(
      Type.String({ format: 'uuid' }),
      "The ids of leads, records and refusals that are somebody else's, separated by commas.",
    ),
  ),
})
export type PersonQuery = Static<typeof PersonQuery>

export const PersonPageQuery = Closed({
  ...PersonQuery.properties,
  limit: Type.Optional(
    Type.Integer({
      minimum: 1,
      maximum: 1000,
      default: DEFAULT_REJECTIONS,
      description: 'Of refusals. A page also has up to 100 leads and 100 records.',
    }),
  ),
  cursor: pageParameters.cursor,
})

const ifHolding = <S extends Type.TSchema>(permission: string, item: S) =>
  Type.Optional(Type.Array(item, { description: `With \`${permission}\`.` }))

const worked = {
  attempts: ifHolding('leads:work', Attempt),
  handoffs: ifHolding('destinations:manage', Handoff),
  checks: ifHolding('buying:manage', Finding),
}
const phones = Type.Array(Type.String({ examples: ['+12025550143'] }))

export const CallRecord = Type.Object(
  {
    lead_id: Type.String({ format: 'uuid' }),
    client_id: Type.String(),
    lead_deleted: Type.Boolean({
      description:
        "If it is false, the lead now has other contacts, and only these numbers and their calls count as this person's.",
    }),
    phones,
    consent: Lead.properties.consent,
    consent_added_at: Nullable(
      Type.String({
        ...Time,
        description: 'Set if some of the consent came only after the lead was first held or called.',
      }),
    ),
    received_at: Time,
    ...worked,
  },
  {
    title: 'CallRecord',
    description: 'What the centre has kept of a lead that its partner has since deleted or changed.',
  },
)
export type CallRecord = Static<typeof CallRecord>

export const Person = Type.Object(
  {
    leads: Type.Array(
      Type.Object({
        ...Lead.properties,
        matched_on: Type.Array(OneOf(CONTACT_FIELDS), {
          description: 'The fields that the search found it by.',
        }),
        history: Type.Array(HistoryEntry),
        ...worked,
        returns: ifHolding('billing:read', Return),
        charge: Type.Optional(Nullable(Charge)),
      }),
    ),
    records: Type.Array(CallRecord),
    rejections: Type.Array(Rejection),
    former: Type.Array(Type.Object({ lead_id: Type.String(), changed_at: Time }), {
      description:
        'Leads that had the phone or the e-mail, and now have another. Only that change counts as this person’s.',
    }),
    do_not_call: ifHolding('dnc:read', DoNotCallEntry),
    opt_outs: ifHolding('dnc:read', OptOutInfo),
    legal_holds: Type.Array(LegalHold),
    related: Type.Object(
      { phones, emails: Type.Array(Type.String({ examples: ['ana.ruiz@example.com'] })) },
      {
        description:
          'The other contacts of what was found, and those that its leads once had. Add them with `also`.',
      },
    ),
    totals: Type.Optional(
      Type.Object(
        { leads: Type.Integer(), records: Type.Integer(), rejections: Type.Integer() },
        {
          description:
            'On all pages together. Only the first page has this, and anything but those three lists.',
        },
      ),
    ),
    next_cursor: Nullable(Type.String({ examples: [null] })),
  },
  { title: 'Person' },
)
export type Person = Static<typeof Person>
