import type { ComponentChildren, JSX } from 'preact'
import { useState } from 'preact/hooks'
import { api } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { Field, type Values } from '../../components/form.js'
import { changeLeads } from '../../components/selection.js'
import { number } from '../../format.js'
import { after, useList } from '../../loading.js'
import { FOR_DESTINATIONS, useCan } from '../../session.js'
import type { Destination, Lead, Page } from '../../types.js'
import { ReturnFields, returnIn } from '../billing/returns.js'
import { DestinationField } from '../destinations/handoffs.js'
import { WhatErasureLeaves } from '../lead/actions.js'
import { STATUSES } from './badges.js'

interface Props {
  /** The ticked leads' ids, or the path of a list whose every lead is meant. */
  leads: string[] | string
  /** How many, in words. */
  what: string
  onDone: () => void
}

/** All are found before any is changed, so a lead that arrives meanwhile is left alone. */
async function idsIn(path: string, onProgress: (found: number) => void): Promise<string[]> {
  const ids: string[] = []
  let cursor: string | null = null
  do {
    const page: Page<Lead> = await api('GET', after(path, cursor))
    onProgress(ids.push(...page.data.map(({ id }) => id)))
    cursor = page.next_cursor
  } while (cursor)
  return ids
}

interface ActionProps extends Props {
  verb: string
  title: string
  danger?: boolean
  request: (values: Values) => [path: string, change: object]
  children: ComponentChildren
}

function Action({ leads, verb, title, danger, request, onDone, children }: ActionProps) {
  const [progress, setProgress] = useState<{ done?: number; total: number }>()
  async function run(values: Values): Promise<JSX.Element> {
    const ids = typeof leads === 'string' ? await idsIn(leads, (total) => setProgress({ total })) : leads
    const [path, change] = request(values)
    return changeLeads(path, ids, change, (done) => setProgress({ done, total: ids.length }))
  }
  return (
    <DialogButton text={verb} title={title} danger={danger} onSubmit={run} onDone={onDone}>
      {children}
      {progress && (
        <label>
          {progress.done === undefined
            ? `Found ${number(progress.total)} so far…`
            : `${number(progress.done)} of ${number(progress.total)}`}
          <progress class="wide" value={progress.done} max={progress.total} />
        </label>
      )}
    </DialogButton>
  )
}

export function BulkActions(props: Props): JSX.Element {
  const can = useCan()
  const { what } = props
  const destinations = useList<Destination>(can(...FOR_DESTINATIONS) && 'destinations?limit=100').data ?? []
  return (
    <div class="actions">
      {can('leads:delete') && (
        <Action
          {...props}
          danger
          verb="Erase"
          title={`Erase ${what}?`}
          request={() => ['leads/batch/erase', {}]}
        >
          <p>
            Their details and history are removed for good, with those people's refused submissions. To take
            back an import, undo it instead.
          </p>
          <WhatErasureLeaves />
        </Action>
      )}
      {can('billing:manage') && (
        <Action
          {...props}
          verb="Return"
          title={`Return ${what}`}
          request={(values) => ['returns', returnIn(values)]}
        >
          <ReturnFields hasResult />
        </Action>
      )}
      {destinations.length > 0 && (
        <Action
          {...props}
          verb="Send"
          title={`Send ${what}`}
          request={({ text }) => [`destinations/${text('destination')}/handoffs`, {}]}
        >
          <DestinationField destinations={destinations} />
        </Action>
      )}
      {can('leads:update', 'leads:work') && (
        <Action
          {...props}
          verb="Change status"
          title={`Change the status of ${what}`}
          request={({ text, optional }) => [
            'leads/batch/status',
            { status: text('status'), status_reason: optional('status_reason') },
          ]}
        >
          <Field
            name="status"
            label="Status"
            choices={STATUSES}
            hint="A status moves no money. To be credited, return the leads."
          />
          <Field name="status_reason" label="Reason" hint="Optional. The partner can read it." />
        </Action>
      )}
    </div>
  )
}
