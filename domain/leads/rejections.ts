import Type, { type Static } from 'typebox'
import { Nullable, Time } from '#domain/base/schema.js'
import { DAY } from '#domain/base/time.js'
import { FieldNotes } from './schema.js'

export const REJECTION_LIFE = 30 * DAY
export const REASONS = ['duplicate', 'invalid', 'do_not_call', 'cap_reached'] as const

const text = Nullable(Type.String())

export const Rejection = Type.Object(
  {
    id: Type.String({ format: 'uuid' }),
    client_id: Type.String(),
    test: Type.Boolean(),
    reason: Type.String({ enum: REASONS }),
    errors: FieldNotes,
    lead_id: Nullable(
      Type.String({
        description: 'Set when what was refused is a change to this lead. Those are in no statistics.',
        examples: [null],
      }),
    ),
    person: Type.Object(
      { first_name: text, last_name: text, phone: text, email: text, external_id: text },
      { description: 'As far as it can be read from `data`.' },
    ),
    duplicate_of: Nullable(
      Type.String({
        description: 'The lead that it is a duplicate of, if that is in your reach.',
        examples: [null],
      }),
    ),
    opt_out: Type.Boolean({
      description:
        "It says that the person has opted out, its partner's own leads do not cover that, and the centre has yet to list or dismiss it. Only with reach `all`.",
      examples: [false],
    }),
    data: Type.Unknown({
      description:
        'As it was sent, less any credentials. Null if it was too large to keep, or held over 100 phones and e-mails.',
      examples: [{ phone: '555-0143' }],
    }),
    created_at: Time,
  },
  { title: 'Rejection' },
)

export type Rejection = Static<typeof Rejection>
