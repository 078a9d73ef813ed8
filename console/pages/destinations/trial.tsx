import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { at, post } from '../../api.js'
import { Copyable } from '../../components/copy.js'
import { Field, Form, type Values } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { Notice } from '../../components/states.js'
import type { TrialResult } from '../../types.js'

const VERDICTS: Record<TrialResult['verdict'], string> = {
  accepted: 'It took the sample.',
  duplicate: 'It has the sample already, so the connection works.',
  refused: 'It refused the sample.',
  denied: 'This would pause it.',
  down: 'This would pause it.',
  unknown: 'Nobody can tell whether the sample arrived.',
}

function Exchange({ request, reply, verdict, reason, reference }: TrialResult) {
  const headers = Object.entries(request.headers).map((pair) => pair.join(': '))
  const works = verdict === 'accepted' || verdict === 'duplicate'
  return (
    <>
      <Notice tone={works ? 'good' : 'warn'}>
        {VERDICTS[verdict]} {works ? reference && `Its id there is ${reference}.` : reason}
      </Notice>
      <Copyable
        label="The request"
        text={[`${request.method} ${request.url}`, ...headers, '', request.body ?? ''].join('\n').trim()}
      />
      {reply && (
        <Copyable label={`The reply: ${reply.status}, after ${reply.duration_ms} ms`} text={reply.body} />
      )}
    </>
  )
}

export function Trial({ id }: { id: string }): JSX.Element {
  const [result, setResult] = useState<TrialResult>()
  const send = async ({ text }: Values) =>
    setResult(await post(at('/destinations/{id}/test', { id }), { lead: { phone: text('phone') } }))
  return (
    <Card
      title="Send a sample"
      about="A made-up lead is really sent, so a dialler may call it. Secrets are shown as their names."
    >
      <div class="stack">
        <Form submit="Send the sample" onSubmit={send}>
          <Field
            name="phone"
            label="Its phone"
            value="+12025550143"
            pattern="\+[0-9]+"
            hint="With a plus and its country's code. This one is kept for fiction."
            required
          />
        </Form>
        {result && <Exchange {...result} />}
      </div>
    </Card>
  )
}
