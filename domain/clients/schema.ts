import { isSupportedCountry } from 'libphonenumber-js/max'
import Type, { type Static } from 'typebox'
import { isNetwork } from '#domain/base/networks.js'
import { note, quote, type FieldNote } from '#domain/base/problem.js'
import { Closed, Name, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { returnTerms } from '#domain/billing/terms.js'
import { priceErrors, Prices } from '#domain/buying/prices.js'
import { FieldMap, fieldMapErrors } from '#domain/intake/map/field-names.js'
import { conditionErrors, Conditions } from '#domain/leads/conditions.js'
import { INPUT_FIELDS } from '#domain/leads/schema.js'
import { keySettings } from './public-keys.js'

const limit = (minimum: number, description: string) =>
  Nullable(Type.Integer({ minimum, maximum: 2_000_000_000, description, examples: [null] }))

const settings = {
  name: Name,
  role: Type.String({
    maxLength: 100,
    description: 'partner, dashboard, agent, admin or a custom role.',
    examples: ['partner'],
  }),
  disabled: Type.Boolean({ description: 'Stops all of its credentials, forms and webhooks.' }),
  allowed_ips: Type.Array(Type.String({ examples: ['203.0.113.0/24'] }), {
    maxItems: 200,
    description: 'Addresses and CIDRs that the client may call from. Empty allows any.',
  }),
  rate_limit_per_minute: limit(1, 'Its own limit, instead of RATE_LIMIT_PER_MINUTE.'),
  refresh_tokens: Type.Boolean({
    description: 'Whether it gets refresh tokens, as it does by default.',
    examples: [true],
  }),
  require_signature: Type.Boolean({ description: 'It must sign each API call.' }),
  test_mode: Type.Boolean({ description: 'Its leads are test leads.' }),
  trust_opt_outs: Type.Boolean({
    description: "Its opt-outs go on the centre's list at once, and so apply to every partner.",
  }),
  daily_cap: limit(0, "Accepted leads in one of the centre's days."),
  monthly_cap: limit(0, "Accepted leads in one of the centre's months."),
  default_country: Nullable(Type.String({ description: 'For national phone numbers.', examples: ['US'] })),
  required_fields: Type.Array(OneOf([...INPUT_FIELDS, 'consent']), {
    uniqueItems: true,
    description: 'Fields that each of its leads must have.',
  }),
  accept_if: Conditions('Conditions that each of its leads must meet.'),
  field_map: FieldMap,
  ...keySettings,
  prices: Prices,
  pings: OneOf(['off', 'on', 'required'], {
    description:
      'Whether it may, or must, ask for a price before it posts. Changing it needs `buying:manage`.',
  }),
  ping_duplicates: Type.Boolean({
    description:
      'A phone or an e-mail in its ping is checked for duplicates and opt-outs. That lets it learn whom you know, for nothing.',
  }),
  ...returnTerms,
  silent_after_minutes: Nullable(
    Type.Integer({
      minimum: 1,
      maximum: 44_640,
      description: 'An alert opens once it has sent nothing for this long, within the hours in which it may.',
      examples: [null],
    }),
  ),
  mail_statements: Type.Boolean({
    description: "Its people with an e-mail are told when a month's statement is ready.",
  }),
}

export const ClientChanges = Type.Partial(Type.Object(settings), { additionalProperties: false })
export const NewClient = Closed({ ...ClientChanges.properties, name: settings.name, role: settings.role })

export const ClientInfo = Type.Object(
  {
    client_id: Type.String(),
    ...settings,
    required_fields: Type.Array(Type.String()),
    prices: Type.Optional(settings.prices),
    created_at: Time,
  },
  { title: 'Client' },
)
export const ClientWithSecret = Type.Object({
  ...ClientInfo.properties,
  client_secret: Type.String({ description: 'Shown only this once.', examples: ['lgs_…'] }),
})

export const ClientName = Type.Pick(ClientInfo, ['client_id', 'name', 'disabled', 'test_mode'], {
  title: 'ClientName',
})

export type ClientName = Static<typeof ClientName>
export type ClientChanges = Static<typeof ClientChanges>
export type NewClient = Static<typeof NewClient>
export type ClientInfo = Static<typeof ClientInfo>
export type ClientWithSecret = Static<typeof ClientWithSecret>

/** What the schema cannot see. */
export function clientErrors(
  { accept_if, allowed_ips = [], default_country, field_map = {}, prices = [] }: ClientChanges,
  currency: string,
): FieldNote[] {
  const errors = allowed_ips
    .filter((network) => !isNetwork(network))
    .map((network) => note('allowed_ips', 'invalid', `${quote(network)} is not an address or a CIDR`))
  if (typeof default_country === 'string' && !isSupportedCountry(default_country)) {
    errors.push(
      note(
        'default_country',
        'invalid',
        `${quote(default_country)} is not an ISO country code, such as US or GB`,
      ),
    )
  }
  return [
    ...errors,
    ...fieldMapErrors(field_map),
    ...conditionErrors('accept_if', accept_if),
    ...priceErrors(prices, currency),
  ]
}
