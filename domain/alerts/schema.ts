import Type, { type Static } from 'typebox'
import { Closed, Email, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { ALERT_KINDS } from './kinds.js'

export const Alert = Type.Object(
  {
    kind: OneOf(ALERT_KINDS),
    subject_id: Nullable(
      Type.String({
        description: 'The id of the destination, client, check or channel, or the name of the registry.',
      }),
    ),
    message: Type.String({
      description: 'What is wrong.',
      examples: ['The destination "Floor 1" is paused. It answered 503.'],
    }),
    since: Time,
    advice: Type.String({ description: 'What to do.' }),
    url: Type.String({ description: 'The page of the console where that is done.' }),
  },
  { title: 'Alert' },
)
export type Alert = Static<typeof Alert>

/** An alert as it is found. `page` is under /console. */
export type Trouble = Omit<Alert, 'kind' | 'url'> & { page: string }

const settings = {
  email: Nullable(Email),
  url: Nullable(
    Type.String({
      maxLength: 2000,
      description: 'It gets JSON with a `text`, as chat tools take it.',
      examples: [null],
    }),
  ),
  kinds: Nullable(
    Type.Array(OneOf(ALERT_KINDS), {
      minItems: 1,
      uniqueItems: true,
      description: 'Null is all.',
      examples: [null],
    }),
  ),
}

export const ChannelChanges = Closed(Type.Partial(Type.Object(settings)).properties, {
  description: 'A channel has either an `email` or a `url`.',
  examples: [{ email: 'manager@example.com' }],
})
export type ChannelChanges = Static<typeof ChannelChanges>

export const AlertChannel = Type.Object(
  { id: Type.String(), ...settings, created_at: Time },
  { title: 'AlertChannel' },
)
export type AlertChannel = Static<typeof AlertChannel>

export const ChannelTrial = Type.Object({
  sent: Type.Boolean(),
  failure: Nullable(Type.String({ examples: [null] })),
})
