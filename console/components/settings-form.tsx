import { Fragment, type ComponentChildren, type JSX } from 'preact'
import { useRef, useState } from 'preact/hooks'
import { refreshed } from '../cache.js'
import { useUnfinished } from '../unfinished.js'
import { Form, type Values } from './form.js'
import { Card } from './layout.js'

interface Props<T> {
  /** The settings as they were last read. */
  of: T
  /** `shown` is the version that the form was filled from. */
  onSubmit: (values: Values, shown: T) => Promise<unknown>
  children: (shown: T) => ComponentChildren
}

/** A form that stays on its page. It follows other people's changes until the user edits it, and says whether it is saved. */
export function SettingsForm<T extends object>({ of, onSubmit, children }: Props<T>): JSX.Element {
  const [edited, setEdited] = useState<T>()
  const [isSaved, setSaved] = useState(false)
  const edits = useRef(0)
  const shown = edited ?? of
  useUnfinished(edited && 'Your changes are not saved.', 'Discard')

  function onEdit(): void {
    edits.current++
    setEdited(shown)
  }
  async function submit(values: Values): Promise<void> {
    const sent = edits.current
    await onSubmit(values, shown)
    await refreshed()
    // What was typed while it was being saved is not saved.
    if (edits.current === sent) setEdited(undefined)
    setSaved(true)
  }
  const status = (
    <span role="status" class="muted">
      {edited ? 'You have changes to save.' : isSaved && 'Saved.'}
    </span>
  )
  return (
    <Card>
      <div class="stack">
        <Form submit="Save" onSubmit={submit} onEdit={onEdit} aside={status}>
          <Fragment key={shown}>{children(shown)}</Fragment>
        </Form>
      </div>
    </Card>
  )
}
