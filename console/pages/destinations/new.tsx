import type { JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { useState } from 'preact/hooks'
import { post } from '../../api.js'
import { Field, Form, type Values } from '../../components/form.js'
import { Card, Page } from '../../components/layout.js'
import { SECRET } from '../../components/request.js'
import { Loaded } from '../../components/states.js'
import { useList } from '../../loading.js'
import { useCan } from '../../session.js'
import type { Preset } from '../../types.js'
import { useUnfinished } from '../../unfinished.js'
import { issueFirstUrls } from './result-urls.js'

function Blanks({ presets }: { presets: Preset[] }) {
  const [name, setName] = useState(presets[0]?.name)
  const preset = presets.find((one) => one.name === name)
  return (
    <div class="grid">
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
          {...(/^secrets\.(?!user)/.test(blank.name) && SECRET)}
        />
      ))}
    </div>
  )
}

export function NewDestination(): JSX.Element {
  const { route } = useLocation()
  const can = useCan()
  const presets = useList('/destinations/presets')
  const [isEdited, setEdited] = useState(false)
  useUnfinished(isEdited && 'It has not been created yet.', 'Discard')
  async function create({ text, optional, under }: Values): Promise<void> {
    const { id, dials } = await post('/destinations', {
      name: text('name'),
      preset: text('preset'),
      url: optional('url') ?? undefined,
      fields: under('fields'),
      secrets: under('secrets'),
      disabled: true,
    })
    if (dials && can('clients:manage')) await issueFirstUrls(id)
    setEdited(false)
    route(`/console/destinations/${id}/connect`, true)
  }
  return (
    <Page
      title="New destination"
      back={['/console/destinations', 'Destinations']}
      about="It starts switched off, so that you can test it first."
    >
      <Card>
        <Loaded of={presets}>
          {(all) => (
            <div class="stack">
              <Form submit="Create" onSubmit={create} onEdit={() => setEdited(true)}>
                <Blanks presets={all} />
              </Form>
            </div>
          )}
        </Loaded>
      </Card>
    </Page>
  )
}
