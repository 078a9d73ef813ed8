import type { JSX } from 'preact'
import { RETURN_REASONS } from '#domain/calling/attempts/return-reasons.js'
import { at, post, remove } from '../../api.js'
import { DeleteButton, DialogButton, EditButton } from '../../components/dialog.js'
import { Check, Field, type Values } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { Notice } from '../../components/states.js'
import { List } from '../../components/table.js'
import { duration, label, number } from '../../format.js'
import { mapped, useLoad } from '../../loading.js'
import { save } from '../../saving.js'
import type { ResultCode } from '../../types.js'
import { withKeys } from '../lead/codes.js'

const toSettings = ({ text, choice, number, flag }: Values) => ({
  label: text('label'),
  status: choice<NonNullable<ResultCode['status']> | ''>('status') || null,
  retry_after_minutes: number('retry_after_minutes'),
  max_tries: Number(text('max_tries')),
  reached: flag('reached'),
  do_not_call: flag('do_not_call'),
  return_reason: choice<NonNullable<ResultCode['return_reason']> | ''>('return_reason') || null,
  aliases: text('aliases')
    .split(',')
    .map((alias) => alias.trim())
    .filter(Boolean),
})

function Fields({ code }: { code?: ResultCode }) {
  return (
    <>
      {!code && <Field name="code" label="Code" hint="For programs, such as left_message." required />}
      <Field name="label" label="What agents see" value={code?.label} required />
      <Field
        name="status"
        label="Status"
        choices={[['', 'Stays as it is'], 'contacted', 'qualified', 'converted', 'lost']}
        value={code?.status ?? ''}
      />
      <Field
        name="retry_after_minutes"
        label="Try again after, in minutes"
        type="number"
        min={0}
        value={code?.retry_after_minutes}
        hint="It doubles with each miss in a row. Empty sets no retry."
      />
      <Field
        name="max_tries"
        label="Give up after this many misses"
        type="number"
        min={1}
        value={code?.max_tries ?? 6}
        required
      />
      <Field
        name="aliases"
        label="A dialler's codes for it"
        value={code?.aliases.join(', ')}
        hint="Separated by commas."
      />
      <Field
        name="return_reason"
        label="The lead can be returned as"
        choices={[['', 'It is not the partner’s fault'], ...RETURN_REASONS]}
        value={code?.return_reason ?? ''}
      />
      <Check name="reached" label="The person was spoken to" checked={code?.reached} />
      <Check name="do_not_call" label="It is an opt-out" checked={code?.do_not_call} />
    </>
  )
}

function effectOf({
  status,
  retry_after_minutes: minutes,
  max_tries,
  reached,
  do_not_call,
}: ResultCode): string {
  const again =
    minutes !== null &&
    (reached ? 'a callback' : `again after ${duration(minutes * 60)}, up to ${max_tries} tries`)
  return label([status, again, do_not_call && 'an opt-out'].filter(Boolean).join(', ') || 'nothing')
}

export function Codes(): JSX.Element {
  const codes = useLoad(at('/result-codes', { limit: 1000 }))
  const { data } = codes
  const actions = (code: ResultCode) => (
    <>
      <EditButton
        name={code.label}
        onSubmit={(values) => save(at('/result-codes/{code}', { code: code.code }), code, toSettings(values))}
      >
        <Fields code={code} />
      </EditButton>
      {code.code !== 'do_not_call' && (
        <DeleteButton
          name={code.label}
          onSubmit={() => remove(at('/result-codes/{code}', { code: code.code }))}
        >
          <p>
            Its attempts stay. If it is reported again, it counts as no answer, or as an opt-out if its words
            say so.
          </p>
        </DeleteButton>
      )}
    </>
  )
  const create = (values: Values) =>
    post('/result-codes', { code: values.text('code'), ...toSettings(values) })
  return (
    <>
      {!!data?.unknown.length && (
        <Notice tone="warn">
          These results are unknown, so each counted as no answer, or as an opt-out if its words say so:{' '}
          {data.unknown.map(({ result, attempts }) => `${result} (${number(attempts)})`).join(', ')}. Add each
          as a code, or to one.
        </Notice>
      )}
      <Card
        title="Result codes"
        about="A dialler reports these to its result URLs. Make those on its page under Destinations."
        actions={
          <DialogButton text="New code" title="New result code" submit="Create" onSubmit={create}>
            <Fields />
          </DialogButton>
        }
      >
        <List
          of={mapped(codes, (page) => withKeys(page.data))}
          empty={['No codes']}
          columns={[
            ['Result', (code) => code.label],
            ['What it does', effectOf],
            ["Diallers' codes", ({ aliases }) => <span class="muted">{aliases.join(', ')}</span>],
            ['Actions', actions, 'actions'],
          ]}
        />
      </Card>
    </>
  )
}
