import type { JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { at, patch, remove } from '../../api.js'
import { ActionButton, DeleteButton } from '../../components/dialog.js'
import { Page, Tabs } from '../../components/layout.js'
import { Badge, Loaded, Notice } from '../../components/states.js'
import { label, number } from '../../format.js'
import { useLoad } from '../../loading.js'
import { save } from '../../saving.js'
import type { Destination } from '../../types.js'
import { Connect } from './connect.js'
import { Log, LOG_EVERY_MS } from './handoffs.js'
import { useHealth } from './health.js'
import { NewDestination } from './new.js'
import { Offer } from './offer.js'
import { RequestSettings, Routing } from './settings.js'
import { Standing } from './standing.js'
import { UnstoppedPage } from './unstopped.js'
import { UntakenPage } from './untaken.js'

const TABS = ['log', 'connect', 'routing', 'request']

function Whole({ destination, tab }: { destination: Destination; tab?: string }) {
  const { route } = useLocation()
  const { id, name, disabled, dials, url } = destination
  const self = at('/destinations/{id}', { id })
  const health = useHealth(LOG_EVERY_MS).data?.data.find((one) => one.id === id)
  const current = TABS.find((one) => one === tab) ?? (disabled ? 'connect' : 'log')

  const untold = (health?.stops_untold ?? 0) + (health?.opt_outs_untold ?? 0)

  const actions = (
    <>
      <DeleteButton
        name={name}
        onSubmit={() => remove(self).then(() => route('/console/destinations', true))}
      >
        <p>
          Leads that wait for it pass to the next destination. It is told of no more opt-outs or stops, and
          its result URLs stop working.
        </p>
        {untold > 0 && (
          <Notice tone="bad">
            It has yet to take {number(untold)} of its stops and opt-outs. Those would have to be entered
            there by hand.
          </Notice>
        )}
        {dials && (
          <Notice tone="warn">
            It may go on calling the leads that it has, so those wait for a manager. To have it told of
            opt-outs still, switch it off instead.
          </Notice>
        )}
      </DeleteButton>
      <ActionButton primary={disabled} onClick={() => save(self, destination, { disabled: !disabled })}>
        {disabled ? 'Switch on' : 'Switch off'}
      </ActionButton>
    </>
  )
  return (
    <Page
      title={name}
      back={['/console/destinations', 'Destinations']}
      about={
        <>
          {health && <Badge of={health.state} />} {url}
        </>
      }
      actions={actions}
    >
      {disabled && (
        <Notice tone="info">
          It is switched off, so it gets no new leads. It keeps those that it has, and is still told of
          changes to them.
        </Notice>
      )}
      <Offer destination={destination} />
      <Tabs
        tabs={TABS.map((one) => [`/console/destinations/${id}/${one}`, label(one)])}
        current={label(current)}
      />
      {current === 'log' && health && <Standing health={health} onProbe={() => patch(self, {})} />}
      {current === 'log' && <Log id={id} />}
      {current === 'connect' && <Connect destination={destination} />}
      {current === 'routing' && <Routing destination={destination} />}
      {current === 'request' && <RequestSettings destination={destination} />}
    </Page>
  )
}

function One({ id, tab }: { id: string; tab?: string }) {
  const loading = useLoad(at('/destinations/{id}', { id }))
  return <Loaded of={loading}>{(destination) => <Whole destination={destination} tab={tab} />}</Loaded>
}

export function DestinationPage(props: { id: string; tab?: string }): JSX.Element {
  if (props.id === 'new') return <NewDestination />
  if (props.id === 'unstopped') return <UnstoppedPage />
  return props.id === 'untaken' ? <UntakenPage /> : <One {...props} />
}
