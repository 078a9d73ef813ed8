import Type, { type Static } from 'typebox'
import {
  AnyObject,
  Closed,
  Dictionary,
  Matching,
  Name,
  Nullable,
  OneOf,
  Several,
  Time,
} from '#domain/base/schema.js'
import { Conditions } from '#domain/leads/conditions.js'

/** A template or a constant, or a tree of them. Only the JSON and XML formats allow nested objects. */
export type Templates = string | number | boolean | null | Templates[] | { [name: string]: Templates }

const text = (description: string, maxLength = 1000) => Type.String({ minLength: 1, maxLength, description })
const integer = (minimum: number, maximum: number, example: number, description: string) =>
  Type.Integer({ minimum, maximum, description, examples: [example] })
const path = text("A dotted path into a JSON or XML reply, or the name of an HTML form's input.")

const ReplyMatcher = Closed(
  Type.Partial(
    Type.Object({
      contains: text('Text that the reply holds.'),
      path,
      equals: Type.Unsafe<string | number | boolean>({ type: ['string', 'number', 'boolean'] }),
    }),
  ).properties,
  { examples: [{ contains: 'OK' }] },
)
export type ReplyMatcher = Static<typeof ReplyMatcher>

function matchers(description: string) {
  const { anyOf } = Several(ReplyMatcher, description) as unknown as { anyOf: object[] }
  return Type.Unsafe<ReplyMatcher | ReplyMatcher[] | null>({
    description,
    anyOf: [...anyOf, { type: 'null' }],
    examples: [null],
  })
}

const excerpt = (description: string) =>
  Nullable(
    Closed(
      {
        path: Type.Optional(path),
        template: Type.Optional(text('A template of `reply`, which is its text.')),
      },
      { description, examples: [{ path: 'data.id' }] },
    ),
  )

/** The settings of one kind of request, a lead's or an opt-out's: how to build it, and how to read its replies. */
const requestSettings = {
  url: Type.String({ maxLength: 2000, examples: ['https://crm.example.com/add'] }),
  method: OneOf(['POST', 'PUT', 'PATCH', 'GET']),
  format: OneOf(['json', 'form', 'query', 'xml']),
  fields: Type.Unsafe<Record<string, Templates> | Templates[]>({
    type: ['object', 'array'],
    additionalProperties: true,
    description: 'Liquid templates of `lead`, `partner` and `secrets`, by name. JSON and XML can nest them.',
    examples: [{ tel: '{{ lead.phone }}' }],
  }),
  headers: Dictionary(Type.String({ maxLength: 4000 }), { description: 'Templates, by name.' }),
  accepted: matchers('What a reply shows when the lead was taken. Without it, any 2xx will do.'),
  duplicate: matchers('What it shows when the destination has the lead already.'),
}

const editable = {
  name: Name,
  ...requestSettings,
  denied: matchers('What it shows when our login is wrong, beside a 401 or a 403.'),
  unavailable: matchers(
    'What it shows when the destination can take nothing just now, beside a 429 or a 503.',
  ),
  reference: excerpt("Where a reply has the destination's own id for the lead."),
  reason: excerpt('Where a refusal has its reason. By default, its first 500 characters.'),
  opt_out: Nullable(
    Closed(
      { ...Type.Partial(Type.Object(requestSettings)).properties, fields: requestSettings.fields },
      {
        description:
          "Sent for each number of a lead that opts out later, as `lead.phone`. Its URL, method, format and headers default to the lead's.",
        examples: [null],
      },
    ),
  ),
  oauth: Nullable(
    Closed(
      {
        token_url: requestSettings.url,
        client_id: text('Its secret is `secrets.client_secret`.'),
        scope: Type.Optional(Type.String({ maxLength: 1000 })),
        in_body: Type.Optional(
          Type.Boolean({ description: 'Send the two in the body, and not as HTTP Basic.' }),
        ),
      },
      {
        description: 'Fetches a client-credentials token, and sends it as a bearer token.',
        examples: [null],
      },
    ),
  ),
  when: Conditions('The leads that it takes.'),
  group: Type.String({
    ...Name,
    description: 'A lead goes to one destination of each group.',
    examples: ['main'],
  }),
  priority: integer(0, 1_000_000, 1, 'The lowest gets the lead.'),
  weight: integer(1, 10_000, 1, 'Its share among those of one priority.'),
  daily_cap: Nullable(integer(0, 2_000_000_000, 500, "Leads in one of the centre's days.")),
  dials: Type.Boolean({ description: "It calls its leads, so the agents' queue leaves them out." }),
  wait_minutes: integer(
    0,
    43_200,
    30,
    'Once it has been paused this long, leads that were never sent pass to the next.',
  ),
  give_up_hours: integer(1, 720, 72, 'How long a lead waits here at most.'),
  at_once: integer(1, 128, 64, 'The most requests that are open to it, from all instances together.'),
  disabled: Type.Boolean({ description: 'It gets no leads. Opt-outs are still sent.' }),
}

const Settings = Type.Object({ ...editable, preset: Nullable(Type.String({ examples: [null] })) })
export type Settings = Static<typeof Settings>
export type RequestSettings = Pick<Settings, keyof typeof requestSettings>
export type Secrets = Record<string, string>

const secrets = Dictionary(Nullable(Type.String({ minLength: 1, maxLength: 4000 })), {
  description: 'Sealed, and never shown again. A change adds to those there are, and null removes one.',
  propertyNames: Matching('^\\w{1,50}$', 'must be named in letters, digits and underscores'),
  examples: [{ key: '…' }],
})

export const DestinationChanges = Type.Partial(Type.Object({ ...editable, secrets }), {
  additionalProperties: false,
})
export type DestinationChanges = Static<typeof DestinationChanges>
export const NewDestination = Closed(
  {
    ...DestinationChanges.properties,
    name: editable.name,
    preset: Type.Optional(text('Fills in what is left out. `fields` and `headers` add to its own.', 50)),
  },
  { examples: [{ name: 'Our CRM', url: 'https://crm.example.com/add' }] },
)
export type NewDestination = Static<typeof NewDestination>

// These settings are returned as they were stored, so that the serialiser does not try each shape that they can have.
const asStored = Type.Unsafe<never>({ examples: [null] })
export const Destination = Type.Object(
  {
    id: Type.String(),
    ...Settings.properties,
    ...({
      fields: Type.Unsafe({ examples: [{}] }),
      opt_out: asStored,
      accepted: asStored,
      duplicate: asStored,
      denied: asStored,
      unavailable: asStored,
    } as object),
    secret_names: Type.Array(Type.String()),
    created_at: Time,
  },
  { title: 'Destination' },
)
export type Destination = Static<typeof Destination>

export const Preset = Type.Object({
  name: Type.String({ examples: ['vicidial'] }),
  title: Type.String(),
  blanks: Type.Array(
    Type.Object({
      name: Type.String({ description: '`url`, `fields.NAME` or `secrets.NAME`.' }),
      label: Type.String(),
      hint: Type.Optional(Type.String()),
      optional: Type.Optional(Type.Boolean()),
    }),
  ),
  settings: Type.Unsafe<Partial<Settings>>(AnyObject()),
})
export type Preset = Static<typeof Preset>
