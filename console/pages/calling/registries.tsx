import type { JSX } from 'preact'
import { api } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { Card } from '../../components/layout.js'
import { Badge, Notice } from '../../components/states.js'
import { List } from '../../components/table.js'
import { dateTime, number } from '../../format.js'
import { useList } from '../../loading.js'
import { useCan } from '../../session.js'
import type { Registry } from '../../types.js'

export function StaleRegistries(): JSX.Element {
  const { data = [] } = useList<Registry>(useCan()('calling:manage') && 'registries')
  return (
    <>
      {data
        .filter(({ stale }) => stale)
        .map(({ name, age_days }) => (
          <Notice key={name} tone="warn">
            The copy of the registry {name} is {age_days} days old, and may be 31 at most. Load a new one.
          </Notice>
        ))}
    </>
  )
}

export function Registries(): JSX.Element {
  const registries = useList<Registry>('registries')
  const remove = ({ name }: Registry) => (
    <DialogButton
      danger
      text="Remove"
      title={`Remove ${name}?`}
      onSubmit={() => api('DELETE', `registries/${name}`)}
      onDone={registries.reload}
    >
      <p>Its numbers can then be called without consent.</p>
    </DialogButton>
  )
  return (
    <>
      <StaleRegistries />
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
            [
              'Copy',
              ({ stale }) => <Badge of={stale ? 'too_old' : 'current'} tone={stale ? 'bad' : 'good'} />,
            ],
            ['Actions', remove, 'actions'],
          ]}
        />
      </Card>
    </>
  )
}
