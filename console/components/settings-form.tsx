import type { ComponentChildren, JSX } from 'preact'
import { useState } from 'preact/hooks'
import { Form, type Values } from './form.js'
import { Card } from './layout.js'

interface Props {
  onSubmit: (values: Values) => Promise<unknown>
  onSaved: () => void
  children: ComponentChildren
}

/** A form that stays on its page, and says when it has been saved. */
export function SettingsForm({ onSubmit, onSaved, children }: Props): JSX.Element {
  const [isSaved, setSaved] = useState(false)
  async function submit(values: Values): Promise<void> {
    await onSubmit(values)
    setSaved(true)
    onSaved()
  }
  const status = (
    <span role="status" class="muted">
      {isSaved && 'Saved.'}
    </span>
  )
  return (
    <Card>
      <div class="stack" onInput={() => setSaved(false)}>
        <Form submit="Save" onSubmit={submit} aside={status}>
          {children}
        </Form>
      </div>
    </Card>
  )
}
