import type { JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { useState } from 'preact/hooks'
import { api } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { Field, type Values } from '../../components/form.js'
import { Card, Page } from '../../components/layout.js'
import { Badge } from '../../components/states.js'
import { List } from '../../components/table.js'
import { number } from '../../format.js'
import { useList, useLoad } from '../../loading.js'
import type { Destination, Health, Preset } from '../../types.js'
import { UntakenLeads } from './alerts.js'

function Blanks({ presets }: { presets: Preset[] }) {
  const [name, setName] = useState(presets[0]?.name)
  const preset = presets.find((one) => one.name === name)
  return (
    <>
      <div onInput={({ target }) => setName((target as HTMLSelectElement).value)}>
        <Field name="preset" label="System" choices={presets.map((one) => [one.name, one.title])} />
      </div>
      <Field name="name" label="Name" required />
      {preset?.blanks.map((blank) => (
        <Field
          key={`${name} ${blank.name}`}
          name={blank.name}
          label={blank.label}
          hint={blank.hint}
          required={!blank.optional}
          {...(/^secrets\.(?!user)/.test(blank.name) && { type: 'password', autocomplete: 'new-password' })}
        />
      ))}
      <p class="muted">It starts switched off, so that you can test it first.</p>
    </>
  )
}

function NewDestination() {
  const { route } = useLocation()
  const presets = useList<Preset>('destinations/presets').data
  async function create({ text, optional, under }: Values): Promise<void> {
    const { id } = await api<Destination>('POST', 'destinations', {
      name: text('name'),
      preset: text('preset'),
      url: optional('url') ?? undefined,
      fields: under('fields'),
      secrets: under('secrets'),
      disabled: true,
    })
    route(`/console/destinations/${id}`)
  }
  if (!presets) return null
  return (
    <DialogButton primary text="New destination" title="New destination" submit="Create" onSubmit={create}>
      <Blanks presets={presets} />
    </DialogButton>
  )
}

export function Destinations(): JSX.Element {
  const destinations = useList<Destination>('destinations?limit=100')
  const health = useLoad<Health>('destinations/health').data
  const healthOf = ({ id }: Destination) => health?.data.find((one) => one.id === id)
  const inOrder = destinations.data?.toSorted(
    (a, b) => a.group.localeCompare(b.group) || a.priority - b.priority,
  )
  return (
    <Page
      title="Destinations"
      about="Your diallers and lead systems. Each new lead goes to one of each group."
      actions={<NewDestination />}
    >
      <UntakenLeads health={health} />
      <Card>
        <List
          of={{ ...destinations, data: inOrder }}
          empty={['No destinations', 'Without one, your agents call leads from the queue.']}
          columns={[
            ['Name', ({ id, name }) => <a href={`/console/destinations/${id}`}>{name}</a>],
            ['Group', ({ group }) => group],
            ['State', (one) => health && <Badge of={healthOf(one)?.state ?? 'active'} />],
            ['Priority', ({ priority }) => priority, 'number'],
            ['Weight', ({ weight }) => weight, 'number'],
            [
              'Today',
              (one) =>
                `${number(healthOf(one)?.routed_today ?? 0)}${one.daily_cap === null ? '' : ` of ${number(one.daily_cap)}`}`,
              'number',
            ],
            ['Waiting', (one) => number(healthOf(one)?.waiting ?? 0), 'number'],
          ]}
        />
      </Card>
    </Page>
  )
}
