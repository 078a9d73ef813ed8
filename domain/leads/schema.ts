import Type, { type Static } from 'typebox'
import type { LeadRow } from '#db/tables.js'
import { AnyObject, Closed, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { shaped } from '#domain/base/shapes.js'
import { byLabel, MAX_LABEL_LENGTH } from './dimensions.js'

export const LIMITS = {
  leadBytes: 64 * 1024,
  /** One lead as it is sent, in its CRM's wrapping. */
  wrappedBytes: 1024 * 1024,
  customKeys: 200,
  customDepth: 5,
  batchLeads: 1000,
  batchBytes: 8 * 1024 * 1024,
}

export const STATUSES = ['new', 'contacted', 'qualified', 'converted', 'lost', 'returned'] as const

const text = (example: string | null, description?: string, maxLength = 255) =>
  Nullable(Type.String({ maxLength, examples: [example], ...(description && { description }) }))

const textFields = {
  external_id: text('A-17', "The sender's own id. A client cannot use one twice."),
  first_name: text('Ana'),
  last_name: text('Ruiz'),
  phone: text('+12025550143', 'Any usual spelling; stored as E.164.'),
  phone_extension: text(null),
  alt_phone: text(null),
  email: text('ana.ruiz@example.com', 'Stored in lower case.'),
  company: text(null),
  job_title: text(null),
  address: text(null, undefined, 1000),
  city: text('Washington'),
  region: text('DC', 'US and Canadian regions are stored as codes.'),
  postal_code: text('20001'),
  country: text('US', 'A name or a code; stored as ISO 3166-1 alpha-2.'),
  timezone: text(
    'America/New_York',
    'An IANA name. Unless sent, it is derived from the address or the phone.',
  ),
  source: text('web'),
  campaign: text('spring'),
  notes: text(null, undefined, LIMITS.leadBytes),
}

const consentFields = {
  text: text('I agree to be called.', 'The wording that the person saw.', LIMITS.leadBytes),
  given_at: text('2026-03-04T15:00:00Z'),
  ip: text('203.0.113.7'),
  url: text('https://partner.example.com/quote', undefined, 8000),
  certificate_url: text(null, undefined, 8000),
  lead_token: text(null),
}

const CONSENT_NOTE = { description: 'Proof of consent. Each value can be written once.' }
const custom = AnyObject({
  description: `Everything else: at most ${LIMITS.customKeys} keys, ${LIMITS.customDepth} deep.`,
  examples: [{ roof_type: 'slate' }],
})
const optional = <P extends Type.TProperties>(fields: P) => Type.Partial(Type.Object(fields)).properties

const inputFields = optional({
  ...textFields,
  custom,
  consent: Nullable(Closed(optional(consentFields), CONSENT_NOTE)),
  do_not_call: Type.Boolean(),
})

/** What a submission must be, once its names are mapped. */
export const LeadInput = Closed(
  {
    ...inputFields,
    leadgate_test: Type.Optional(
      Type.Boolean({
        description: 'Makes it a test lead, which is never a duplicate, and is not called or paid for.',
      }),
    ),
  },
  {
    title: 'LeadInput',
    description:
      'A lead needs a phone or an e-mail. Other spellings of these names are understood, and unknown fields are moved to `custom` before this schema applies.',
    examples: [{ first_name: 'Ana', last_name: 'Ruiz', phone: '202-555-0143', leadgate_test: true }],
  },
)

const workFields = { status: OneOf(STATUSES), status_reason: text(null, undefined, 1000) }

export const LeadUpdate = Closed(
  { ...inputFields, ...optional(workFields) },
  { title: 'LeadUpdate', examples: [{ phone: '202-555-0143', notes: 'Call after six.' }] },
)

export const Lead = Type.Object(
  {
    id: Type.String({ format: 'uuid' }),
    client_id: Type.String({ examples: ['cl_mjf3k2a19c0ffee0ddba11a5'] }),
    ...textFields,
    custom,
    consent: Nullable(Type.Object(consentFields, CONSENT_NOTE)),
    do_not_call: Type.Boolean(),
    test: Type.Boolean(),
    ...workFields,
    created_at: Time,
    updated_at: Time,
  },
  { title: 'Lead' },
)

export const FieldNotes = Type.Array(
  Type.Object(
    { field: Type.String(), code: Type.String(), message: Type.String() },
    {
      title: 'FieldNote',
      examples: [
        { field: 'postal_code', code: 'repaired', message: 'postal_code: "2108" was read as 02108' },
      ],
    },
  ),
)

export const Charge = Type.Object(
  { price: Type.String({ examples: ['12.50'] }), currency: Type.String({ examples: ['USD'] }) },
  {
    title: 'Charge',
    description:
      'What the partner is owed for the lead. It needs `billing:read`, or for your own `stats:read`.',
  },
)
export type Charge = Static<typeof Charge>

export const OptOutTaken = Type.Optional(
  Type.Boolean({
    description: 'True if the request said that the person has opted out, and that was stored.',
  }),
)

export const LeadWithWarnings = Type.Object(
  { ...Lead.properties, warnings: FieldNotes, charge: Type.Optional(Charge), opt_out_taken: OptOutTaken },
  { title: 'LeadWithWarnings' },
)

export const Column = Type.Object(
  {
    header: Type.String({ examples: ['Tel'] }),
    field: Nullable(
      Type.String({ description: 'A field, `custom`, or null if left out.', examples: ['phone'] }),
    ),
    guessed: Type.Optional(
      Type.Boolean({
        description: 'Only its words or its values suggest the field. It stays in `custom` too.',
      }),
    ),
  },
  { title: 'Column', description: "How one of a file's headers was read." },
)

export type Column = Static<typeof Column>
export type Lead = Static<typeof Lead>
export type TextField = keyof typeof textFields
export type ConsentField = keyof typeof consentFields
/** The part of a lead that its sender writes. */
export type LeadFields = Pick<Lead, TextField | 'custom' | 'consent' | 'do_not_call'>

export const TEXT_FIELDS = Object.keys(textFields) as TextField[]
export const CONSENT_FIELDS = Object.keys(consentFields) as ConsentField[]
export const INPUT_FIELDS = [...TEXT_FIELDS, ...CONSENT_FIELDS.map((field) => `consent.${field}` as const)]
export const LEAD_COLUMNS = Object.keys(Lead.properties) as (keyof Lead & keyof LeadRow)[]

// The keys of a record, and not a list, so that the compiler demands every one.
const INTERNAL_COLUMNS: Record<Exclude<keyof LeadRow, keyof Lead>, true> = {
  version: true,
  created_by: true,
  external_id_bare: true,
  timezone_given: true,
  zones: true,
  file_row: true,
  search: true,
  flag_cleared: true,
  places: true,
  import_id: true,
  work: true,
  with_dialler: true,
  untaken: true,
  untaken_reason: true,
  for_manager: true,
  barred: true,
  second_barred: true,
  check_state: true,
  price: true,
  product_id: true,
  as_received: true,
}
export const ROW_COLUMNS = [...LEAD_COLUMNS, ...Object.keys(INTERNAL_COLUMNS)] as (keyof LeadRow)[]

export const toLead = shaped<Lead>(LEAD_COLUMNS)
export const toFields = shaped<LeadFields>([...TEXT_FIELDS, 'custom', 'consent', 'do_not_call'])

/** The query parameters that filter by a label. */
export const labelParameters = byLabel(() =>
  Type.Optional(Type.String({ maxLength: MAX_LABEL_LENGTH, description: 'Exactly.' })),
)
