import Type, { type Static } from 'typebox'
import { Closed, Matching, Money, Nullable, Time } from '#domain/base/schema.js'
import { FieldNotes, OptOutTaken } from '#domain/leads/schema.js'

export const MAX_URL = 2000

const text = (maxLength: number, description?: string) =>
  Nullable(Type.String({ maxLength, ...(description && { description }) }))

const fields = {
  result: Matching('\\S', 'must be a code or an alias', {
    maxLength: 50,
    description:
      'A result code, or an alias. Any other counts as no answer, or as an opt-out if its words say so.',
    examples: ['no_answer'],
  }),
  agent: text(100, "By default, the caller's name."),
  notes: text(10_000),
  duration_seconds: Nullable(Type.Integer({ minimum: 0, maximum: 86_400 })),
  call_id: text(
    255,
    "The dialler's id. A later report of it with a new result replaces the result, and adds no attempt.",
  ),
  phone: text(255, 'The number that was dialled. By default, the first that the lead had when it was taken.'),
  recording_url: Nullable(
    Matching('^https?://\\S+$', 'must be an http or https URL', {
      maxLength: MAX_URL,
      examples: ['https://dialler.example.com/1.mp3'],
    }),
  ),
  amount: Nullable(Money('What a sale brought in. It is shown only with reach `all`.')),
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
    known: Type.Boolean({ description: 'Whether the result was a code or an alias when it came.' }),
    at: Time,
    callback_at: Nullable(Time),
    created_at: Time,
  },
  { title: 'Attempt' },
)
export type Attempt = Static<typeof Attempt>

export const RecordedAttempt = Type.Object(
  { ...Attempt.properties, warnings: FieldNotes, opt_out_taken: OptOutTaken },
  { title: 'RecordedAttempt' },
)
export type RecordedAttempt = Static<typeof RecordedAttempt>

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
