import Type, { type Static } from 'typebox'
import { Closed, Matching, Nullable, Time } from '#domain/base/schema.js'

const text = (maxLength: number, description?: string) =>
  Nullable(Type.String({ maxLength, ...(description && { description }) }))

const fields = {
  result: Matching('\\S', 'must be a code or an alias', {
    maxLength: 50,
    description: 'A result code, or an alias. Any other is stored, and does nothing.',
    examples: ['no_answer'],
  }),
  agent: text(100, "By default, the caller's name."),
  notes: text(10_000),
  duration_seconds: Nullable(Type.Integer({ minimum: 0, maximum: 86_400 })),
  call_id: text(
    255,
    "The dialler's id. A second report of it for this lead changes nothing, unless it brings an opt-out.",
  ),
}

export const NewAttempt = Closed(
  {
    ...Type.Partial(Type.Object(fields)).properties,
    result: fields.result,
    at: Type.Optional(
      text(60, "When the call was made; by default, now. Without an offset, it is in the centre's zone."),
    ),
    callback_at: Type.Optional(
      text(60, "When to call again. Without an offset, it is in the person's zone."),
    ),
  },
  { examples: [{ result: 'no_answer' }] },
)
export type NewAttempt = Static<typeof NewAttempt>

export const Attempt = Type.Object(
  {
    id: Type.String({ format: 'uuid' }),
    lead_id: Type.String({ format: 'uuid' }),
    ...fields,
    known: Type.Boolean({ description: 'Whether the result meant something when it came.' }),
    at: Time,
    callback_at: Nullable(Time),
    created_at: Time,
  },
  { title: 'Attempt' },
)
export type Attempt = Static<typeof Attempt>

export const WorkInfo = Type.Object(
  {
    attempts: Type.Integer(),
    first_attempt_at: Nullable(Time),
    last_attempt_at: Nullable(Time),
    result: Nullable(
      Type.String({ description: 'The newest that is a known one.', examples: ['no_answer'] }),
    ),
    due: Nullable(Type.String({ description: '`retry` or `callback`.', examples: ['retry'] })),
    due_at: Nullable(Time),
  },
  { title: 'Work' },
)
export type WorkInfo = Static<typeof WorkInfo>
