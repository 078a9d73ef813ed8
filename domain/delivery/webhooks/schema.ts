import Type, { type Static } from 'typebox'
import { Closed, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { EVENT_TYPES } from '#domain/leads/feed.js'

const TYPES = [...EVENT_TYPES, 'return.created', 'return.answered'] as const

const editable = {
  url: Type.String({
    maxLength: 2000,
    description: 'HTTPS, at a public address.',
    examples: ['https://crm.example.com/leadgate'],
  }),
  events: Type.Array(OneOf(TYPES), {
    minItems: 1,
    uniqueItems: true,
    description: 'By default, those of leads, and not those of returns.',
  }),
  test: Nullable(
    Type.Boolean({
      description: "Only test leads, or none. Null leaves out other clients' test leads.",
      examples: [null],
    }),
  ),
  disabled: Type.Boolean({ description: 'Events wait while it is, and are sent once it is not.' }),
}

export const WebhookChanges = Type.Partial(Type.Object(editable), { additionalProperties: false })
export const NewWebhook = Closed({ ...WebhookChanges.properties, url: editable.url })

export const Webhook = Type.Object(
  {
    id: Type.String(),
    client_id: Type.String(),
    ...editable,
    events: Type.Array(Type.String({ enum: TYPES })),
    disabled_reason: Nullable(Type.String({ examples: [null] })),
    created_at: Time,
  },
  { title: 'Webhook' },
)
export const WebhookWithSecret = Type.Object({
  ...Webhook.properties,
  secret: Type.String({ description: 'Shown only this once.', examples: ['whsec_…'] }),
})

export const ListedWebhook = Type.Object({
  ...Webhook.properties,
  failing_since: Nullable(
    Type.String({ ...Time, description: 'Set while nothing has been delivered since a failure.' }),
  ),
  failure: Nullable(
    Type.String({ description: 'What went wrong last, while it is failing.', examples: [null] }),
  ),
  old_secrets_expire_at: Type.Array(Time, { description: 'When each older secret stops signing.' }),
})

export const DELIVERY_STATES = ['pending', 'delivered', 'failed', 'skipped'] as const

export const Delivery = Type.Object(
  {
    id: Type.String(),
    event_id: Type.String({ format: 'uuid', description: 'Sent as `webhook-id`.' }),
    type: Type.String({ examples: ['lead.created'] }),
    state: OneOf(DELIVERY_STATES, {
      description: "`skipped` means that the lead had left the client's reach.",
    }),
    next_attempt_at: Nullable(Time),
    attempts: Type.Array(
      Type.Object({
        at: Time,
        status: Nullable(Type.Integer({ examples: [200] })),
        error: Nullable(Type.String({ examples: [null] })),
        duration_ms: Type.Integer(),
      }),
      { description: 'The latest 30, oldest first.' },
    ),
    created_at: Time,
  },
  { title: 'Delivery' },
)

export type ListedWebhook = Static<typeof ListedWebhook>
export type Webhook = Static<typeof Webhook>
export type WebhookWithSecret = Static<typeof WebhookWithSecret>
export type Delivery = Static<typeof Delivery>
