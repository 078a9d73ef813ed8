import type { JSX } from 'preact'
import { at, remove } from '../../api.js'
import { DialogButton, EditButton } from '../../components/dialog.js'
import { Field } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { Badge } from '../../components/states.js'
import { List } from '../../components/table.js'
import { counted, dateTime, number } from '../../format.js'
import { useList } from '../../loading.js'
import { save } from '../../saving.js'
import type { Registry } from '../../types.js'

export function Registries(): JSX.Element {
  const registries = useList('/registries')
  const edit = (registry: Registry) => (
    <EditButton
      name={registry.name}
      onSubmit={(values) =>
        save(at('/registries/{id}', { id: registry.name }), registry, {
          max_age_days: Number(values.text('max_age_days')),
        })
      }
    >
      <Field
        name="max_age_days"
        label="Greatest age in days"
        hint="An alert opens once the copy is older."
        type="number"
        min={1}
        max={366}
        value={registry.max_age_days}
        required
      />
    </EditButton>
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
          ['Copy', ({ stale }) => <Badge of={stale ? 'too_old' : 'current'} tone={stale ? 'bad' : 'good'} />],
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
  )
}
