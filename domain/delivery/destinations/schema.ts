import Type, { type Static } from 'typebox'
import { AnyObject, Closed, Dictionary, Name, Nullable, Time } from '#domain/base/schema.js'
import { Conditions } from '#domain/leads/conditions.js'
import { Matchers, OAuth, requestSettings, SecretChanges as secrets } from '#domain/outbound/schema.js'

const integer = (minimum: number, maximum: number, example: number, description: string) =>
  Type.Integer({ minimum, maximum, description, examples: [example] })

export const FOLLOW_UPS = ['stop', 'opt_out', 'update', 'find'] as const
/** The kinds of request that a destination can be sent, the most urgent first. */
export const KINDS = [...FOLLOW_UPS, 'lead'] as const
export const STATES = ['pending', 'delivered', 'refused', 'failed', 'cancelled'] as const

const followUpSettings = {
  ...Type.Partial(Type.Object(requestSettings)).properties,
  fields: requestSettings.fields,
}
const followUp = <More extends Type.TProperties>(description: string, more: More) =>
  Nullable(
    Closed(
      { ...followUpSettings, ...more },
      {
        description: `${description} Its URL, method, format and headers default to the lead's.`,
        examples: [null],
      },
    ),
  )

const editable = {
  name: Name,
  ...requestSettings,
  listed: Matchers(
    'What a reply shows when the number is on its own do-not-call list. The number is then listed here.',
  ),
  stop: followUp(
    'Sent when a lead that it has, or may have, must no longer be called. Templates get `reference`, `why` and `deleted`.',
    {
      by_number: Type.Optional(
        Type.Boolean({
          description: 'It knows a lead by its number, so a corrected number is stopped before the update.',
        }),
      ),
    },
  ),
  update: followUp(
    "Sent when a lead's contact details change, or when a stopped lead may be called again, in which case `resume` is true.",
    {
      gone: Type.Optional(
        Matchers('What a reply shows when it no longer has the lead, which is then untaken.'),
      ),
    },
  ),
  find: followUp('Asks whether it has a lead whose fate is unknown. `accepted` means that it has.', {}),
  opt_out: followUp(
    "Sent for each of its leads' numbers that is put on the centre's list, as `lead.phone`. Without a `stop`, also for a partner's opt-out.",
    {},
  ),
  share_list: Type.Boolean({
    description:
      "Every number on the centre's list goes to its `opt_out`, whether or not it has a lead of that number.",
  }),
  agents_take_rest: Type.Boolean({
    description:
      "If false, a lead that it refuses or never takes waits for a manager, and is not in the agents' queue.",
    examples: [true],
  }),
  oauth: OAuth,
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
  alert_after_seconds: integer(
    0,
    604_800,
    300,
    'An alert opens once it has been paused, or a stop or an opt-out has waited, this long.',
  ),
  give_up_hours: integer(1, 720, 72, 'How long a lead waits here at most.'),
  at_once: integer(
    1,
    128,
    64,
    'The most requests that are open to it, from all instances together. While one kind of request is slow, each other kind may still send one.',
  ),
  disabled: Type.Boolean({ description: 'It gets no leads. Its other requests are still sent.' }),
  preset_version: integer(1, 1000, 2, 'The version of its preset that it was last compared with.'),
}

const Settings = Type.Object({ ...editable, preset: Nullable(Type.String({ examples: [null] })) })
export type Settings = Static<typeof Settings>

export const DestinationChanges = Type.Partial(Type.Object({ ...editable, secrets }), {
  additionalProperties: false,
})
export type DestinationChanges = Static<typeof DestinationChanges>
export const NewDestination = Closed(
  {
    ...DestinationChanges.properties,
    name: editable.name,
    preset: Type.Optional(
      Type.String({
        minLength: 1,
        maxLength: 50,
        description: 'Fills in what is left out. `fields` and `headers` add to its own.',
      }),
    ),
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
      ...Object.fromEntries(
        [...FOLLOW_UPS, 'accepted', 'duplicate', 'denied', 'unavailable', 'listed'].map((name) => [
          name,
          asStored,
        ]),
      ),
    } as object),
    results_client_id: Nullable(
      Type.String({ description: 'The client whose inbound URLs take its results.', examples: [null] }),
    ),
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
  checklist: Type.Array(Type.String(), { description: 'What to set in the dialler.' }),
  result_urls: Dictionary(Type.String(), {
    description:
      'What to paste into the dialler, by the name that it has there. `{url}` stands for an inbound URL.',
  }),
})
export type Preset = Static<typeof Preset>
