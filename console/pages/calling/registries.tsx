import type { JSX } from 'preact'
import { at, remove } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { Field } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { Badge, Notice } from '../../components/states.js'
import { List } from '../../components/table.js'
import { counted, dateTime, number } from '../../format.js'
import { useList } from '../../loading.js'
import { save } from '../../saving.js'
import { useCan } from '../../session.js'
import type { Registry } from '../../types.js'

function Warnings({ data = [] }: { data?: Registry[] }) {
  return (
    <>
      {data
        .filter(({ stale }) => stale)
        .map(({ name, age_days, max_age_days }) => (
          <Notice key={name} tone="warn">
            The copy of the registry {name} is {age_days} days old, and may be {max_age_days} at most. Load a
            new one.
          </Notice>
        ))}
    </>
  )
}

export function StaleRegistries(): JSX.Element {
  return <Warnings data={useList(useCan()('calling:manage') && '/registries').data} />
}

export function Registries(): JSX.Element {
  const registries = useList('/registries')
  const edit = (registry: Registry) => (
    <DialogButton
      text="Edit"
      title={`Edit ${registry.name}`}
      submit="Save"
      onSubmit={(values) =>
        save(at('/registries/{id}', { id: registry.name }), registry, {
          max_age_days: Number(values.text('max_age_days')),
        })
      }
    >
      <Field
        name="max_age_days"
        label="Greatest age in days"
        hint="The overview warns once the copy is older."
        type="number"
        min={1}
        max={366}
        value={registry.max_age_days}
        required
      />
    </DialogButton>
  )
  const removal = ({ name }: Registry) => (
    <DialogButton
      danger
      text="Remove"
      title={`Remove ${name}?`}
      onSubmit={() => remove(at('/registries/{id}', { id: name }))}
    >
      <p>Its numbers can then be called without consent.</p>
    </DialogButton>
  )
  return (
    <>
      <Warnings data={registries.data} />
      <Card
        title="Registries"
        about={
          <>
            A number in one is called only with consent. Load it on the server:{' '}
            <code>leadgate registry load NAME FILE…</code>
          </>
        }
      >
        <List
          of={registries}
          empty={['No registry is loaded']}
          columns={[
            ['Name', ({ name }) => name],
            ['Numbers', ({ size }) => number(size), 'number'],
            ['Loaded', ({ loaded_at }) => dateTime(loaded_at), 'nowrap'],
            ['Greatest age', ({ max_age_days }) => counted(max_age_days, 'day'), 'nowrap'],
            [
              'Copy',
              ({ stale }) => <Badge of={stale ? 'too_old' : 'current'} tone={stale ? 'bad' : 'good'} />,
            ],
            [
              'Actions',
              (registry) => (
                <>
                  {edit(registry)}
                  {removal(registry)}
                </>
              ),
              'actions',
            ],
          ]}
        />
      </Card>
    </>
  )
}
