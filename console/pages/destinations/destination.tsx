import type { JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { api } from '../../api.js'
import { ActionButton, DialogButton } from '../../components/dialog.js'
import { Card, Figures, Page, Tabs } from '../../components/layout.js'
import { Badge, Loaded, Notice } from '../../components/states.js'
import { dateTime, label, number } from '../../format.js'
import { useEvery } from '../../hooks.js'
import { useLoad } from '../../loading.js'
import { save } from '../../saving.js'
import type { Destination, Health } from '../../types.js'
import { Log } from './handoffs.js'
import { RequestSettings, Routing } from './settings.js'
import { Trial } from './trial.js'

const TABS = ['log', 'test', 'routing', 'request']

function Standing({ health, onProbe }: { health: Health['data'][number]; onProbe: () => Promise<unknown> }) {
  const { state, paused_since, probe_at, answered_at } = health
  return (
    <>
      {state === 'paused' && (
        <Card
          title={`Paused since ${dateTime(paused_since ?? '')}`}
          about={
            probe_at
              ? `It is tried again at ${dateTime(probe_at)}.`
              : 'It is not tried again until you mend its login, so that the user is not locked out.'
          }
          actions={<ActionButton onClick={onProbe}>Try now</ActionButton>}
        />
      )}
      <Figures
        items={[
          ['Given today', number(health.routed_today)],
          ['Waiting', number(health.waiting)],
          ['Opt-outs not yet taken', number(health.opt_outs_untold)],
        ]}
      />
      {answered_at && <p class="muted">It last answered at {dateTime(answered_at)}.</p>}
    </>
  )
}

function Whole({ destination, tab, reload }: { destination: Destination; tab?: string; reload: () => void }) {
  const { route } = useLocation()
  const { id, name, disabled, url } = destination
  const path = `destinations/${id}`
  const all = useLoad<Health>('destinations/health')
  const health = all.data?.data.find((one) => one.id === id)
  const current = TABS.find((one) => one === tab) ?? (disabled ? 'test' : 'log')
  const onChanged = () => [reload, all.reload].forEach((again) => again())
  useEvery(5000, all.reload)

  const actions = (
    <>
      <DialogButton
        danger
        text="Delete"
        title={`Delete ${name}?`}
        onSubmit={() => api('DELETE', path)}
        onDone={() => route('/console/destinations', true)}
      >
        <p>Leads that wait for it pass to the next destination. It is told of no more opt-outs.</p>
      </DialogButton>
      <ActionButton
        primary={disabled}
        onClick={() => save(path, destination, { disabled: !disabled }).then(onChanged)}
      >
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
          It is switched off. Once it is on, it gets the leads that arrive from then on.
        </Notice>
      )}
      <Tabs tabs={TABS.map((one) => [`/console/${path}/${one}`, label(one)])} current={label(current)} />
      {current === 'log' && health && (
        <Standing health={health} onProbe={() => api('PATCH', path, {}).then(onChanged)} />
      )}
      {current === 'log' && <Log path={path} />}
      {current === 'test' && <Trial path={path} />}
      {current === 'routing' && <Routing destination={destination} onSaved={onChanged} />}
      {current === 'request' && <RequestSettings destination={destination} onSaved={onChanged} />}
    </Page>
  )
}

export function DestinationPage({ id, tab }: { id: string; tab?: string }): JSX.Element {
  const loading = useLoad<Destination>(`destinations/${id}`)
  return (
    <Loaded of={loading}>
      {(destination) => <Whole destination={destination} tab={tab} reload={loading.reload} />}
    </Loaded>
  )
}
