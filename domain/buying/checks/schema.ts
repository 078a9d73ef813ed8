import Type, { type Static } from 'typebox'
import { AnyObject, Closed, Dictionary, Matching, Name, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { Conditions } from '#domain/leads/conditions.js'
import { SEND_TIMEOUT_MS } from '#domain/outbound/http-client.js'
import { Matchers, OAuth, requestSettings, SecretChanges } from '#domain/outbound/schema.js'
import { Exchange } from '#domain/outbound/trial.js'

const { method, format, fields, headers } = requestSettings
const integer = (minimum: number, maximum: number, example: number, description: string) =>
  Type.Integer({ minimum, maximum, description, examples: [example] })

const editable = {
  name: Name,
  url: Type.String({
    ...requestSettings.url,
    description: 'Its path can hold templates, such as `{{ lead.phone }}`. Its host cannot.',
    examples: ['https://lists.example.com/search'],
  }),
  ...{ method, format, fields, headers },
  oauth: OAuth,
  when: Conditions('The leads that it is for.'),
  passes: Matchers(
    'What a reply shows when the lead passes. Without it, any 2xx that does not refuse will do.',
  ),
  refuses: Matchers(
    'What it shows when the lead must not be bought. A reply that shows neither is an error.',
  ),
  keep: Dictionary(Type.String({ minLength: 1, maxLength: 1000 }), {
    maxProperties: 20,
    propertyNames: Matching('^[a-zA-Z][\\w -]{0,49}$', 'must be named in letters, digits and underscores'),
    description: "Paths in the reply, by name, to keep with the lead's record.",
    examples: [{ line_type: 'line.type' }],
  }),
  on_error: OneOf(['accept', 'refuse', 'retry'], {
    description:
      'Without an answer, `accept` the lead and check it later, `refuse` it, or have its sender `retry` after a 503.',
  }),
  timeout_ms: integer(10, SEND_TIMEOUT_MS, 3000, 'How long a lead waits for the answer.'),
  wait_minutes: integer(
    0,
    43_200,
    60,
    'How long at most a lead that is still to be checked is kept from agents and diallers.',
  ),
  at_once: integer(
    1,
    64,
    16,
    'The most requests that one batch, one import, or checking leads later has open.',
  ),
  disabled: Type.Boolean({ description: 'No lead is checked, and none waits for it.' }),
}

const Settings = Type.Object({ ...editable, preset: Nullable(Type.String({ examples: [null] })) })
export type CheckSettings = Static<typeof Settings>

export const CheckChanges = Type.Partial(Type.Object({ ...editable, secrets: SecretChanges }), {
  additionalProperties: false,
})
export type CheckChanges = Static<typeof CheckChanges>

export const NewCheck = Closed(
  {
    ...CheckChanges.properties,
    name: editable.name,
    preset: Type.Optional(
      OneOf(['trustedform'], {
        description: "It needs `secrets.api_key`. Its `url` is the service's address.",
      }),
    ),
  },
  { examples: [{ name: 'TrustedForm', preset: 'trustedform', secrets: { api_key: '…' } }] },
)
export type NewCheck = Static<typeof NewCheck>

// These are returned as they were stored, so that the serialiser does not try each shape that they can have.
const asStored = Type.Unsafe({ examples: [null] })
export const Check = Type.Object(
  {
    id: Type.String(),
    ...Settings.properties,
    ...({ fields: Type.Unsafe({ examples: [{}] }), passes: asStored, refuses: asStored } as object),
    secret_names: Type.Array(Type.String()),
    created_at: Time,
  },
  { title: 'Check' },
)
export type Check = Static<typeof Check>

const Verdict = Type.Object({
  state: OneOf(['passed', 'failed', 'error']),
  reason: Nullable(Type.String({ examples: [null] })),
  kept: AnyObject({ examples: [{ line_type: 'mobile' }] }),
})
export type Verdict = Static<typeof Verdict>

export const CheckTrial = Type.Object(
  { ...Exchange.properties, ...Verdict.properties },
  { title: 'CheckTrial' },
)

export const Finding = Type.Object(
  {
    check_id: Type.String(),
    name: Type.String(),
    preset: Settings.properties.preset,
    phone: Nullable(
      Type.String({ description: "The lead's phone at the time.", examples: ['+12025550143'] }),
    ),
    ...Verdict.properties,
    at: Time,
    retry_at: Nullable(Type.String({ ...Time, description: 'When the service is asked again, if it is.' })),
    withheld_until: Nullable(
      Type.String({ ...Time, description: 'Until then, the lead waits for the answer.' }),
    ),
  },
  { title: 'Finding' },
)
export type Finding = Static<typeof Finding>
