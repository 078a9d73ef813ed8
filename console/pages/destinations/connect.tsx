import type { JSX } from 'preact'
import { Check } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { useList } from '../../loading.js'
import { useCan } from '../../session.js'
import type { Destination } from '../../types.js'
import { ResultUrls } from './result-urls.js'
import { Trial } from './trial.js'

const ITS_OWN_RULES = [
  "The hours and days on which each person may be called, by that person's own clock.",
  'The hours and holidays of states that have their own.',
  'How often one number may be called.',
  'Its own limits on abandoned calls, and its caller id.',
]

function Checklist({ items }: { items: string[] }) {
  return (
    <div class="stack">
      {items.map((item) => (
        <Check key={item} name="done" label={item} />
      ))}
    </div>
  )
}

function OwnRules({ stop }: Destination) {
  const rules = useCan()('calling:manage') ? (
    <a href="/console/calling/rules">calling rules</a>
  ) : (
    'calling rules'
  )
  const afterwards = stop
    ? 'It also stops a lead there that must no longer be called.'
    : 'It cannot stop a lead there afterwards, because this destination has no stop request.'
  return (
    <Card
      title="Rules that the dialler must enforce itself"
      about={
        <>
          Leadgate sends it nobody who has opted out, or whom a registry bars. {afterwards} But the dialler
          chooses when to call, so your {rules} do not bind it. Set these there too:
        </>
      }
    >
      <Checklist items={ITS_OWN_RULES} />
    </Card>
  )
}

/** All that is left to do once a destination has been created, in order. */
export function Connect(props: { destination: Destination }): JSX.Element {
  const { id, preset, dials, results_client_id } = props.destination
  const { title, checklist = [] } =
    useList('/destinations/presets').data?.find(({ name }) => name === preset) ?? {}
  return (
    <>
      {(dials || results_client_id) && <ResultUrls {...props} />}
      {checklist.length > 0 && (
        <Card
          title={`Set these in ${title}`}
          about="The ticks only help you keep your place, and are not saved."
        >
          <Checklist items={checklist} />
        </Card>
      )}
      {dials && <OwnRules {...props.destination} />}
      <Trial id={id} />
    </>
  )
}
