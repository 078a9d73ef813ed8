import type { JSX } from 'preact'
import { api } from '../../api.js'
import { Copyable } from '../../components/copy.js'
import { DialogButton } from '../../components/dialog.js'
import { Check, Checks, Field, type Values } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { Empty, Loaded, Notice } from '../../components/states.js'
import { useList } from '../../loading.js'
import { save } from '../../saving.js'
import type { Client, HostedForm } from '../../types.js'

const FIELDS: HostedForm['fields'] = [
  ...(['first_name', 'last_name', 'phone', 'email', 'company', 'job_title'] as const),
  ...(['address', 'city', 'region', 'postal_code', 'country', 'notes'] as const),
]

const toSettings = ({ text, optional, all, words, flag }: Values) => ({
  title: text('title'),
  // Requiring a field is reason enough to show it.
  fields: FIELDS.filter((field) => [...all('fields'), ...all('required_fields')].includes(field)),
  required_fields: all('required_fields'),
  consent_text: text('consent_text'),
  allowed_origins: words('allowed_origins'),
  campaign: optional('campaign'),
  colour: text('colour'),
  privacy_url: optional('privacy_url'),
  thank_you_text: optional('thank_you_text'),
  thank_you_url: optional('thank_you_url'),
  disabled: flag('disabled'),
})

function FormFields({ form }: { form?: HostedForm }) {
  return (
    <>
      <Field name="title" label="Heading" value={form?.title ?? 'Request a call'} required />
      <Checks name="fields" label="Fields" choices={FIELDS} checked={form?.fields ?? FIELDS.slice(0, 4)} />
      <Checks
        name="required_fields"
        label="Required"
        choices={FIELDS}
        checked={form?.required_fields ?? ['phone']}
      />
      <Field
        name="consent_text"
        label="Consent wording"
        lines={3}
        value={form?.consent_text}
        hint="Stored with each lead, as it was shown."
        required
      />
      <Field
        name="allowed_origins"
        label="Allowed sites"
        lines={2}
        value={form?.allowed_origins.join('\n')}
        hint="One on each line, such as https://example.com."
      />
      <Field name="privacy_url" label="Privacy policy's address" type="url" value={form?.privacy_url} />
      <Field
        name="campaign"
        label="Campaign"
        value={form?.campaign}
        hint="Unless the page's address has utm_campaign. Its utm_source becomes the source."
      />
      <Field name="colour" label="Colour" type="color" value={form?.colour ?? '#4f46e5'} />
      <Field name="thank_you_text" label="Thank-you text" lines={2} value={form?.thank_you_text} />
      <Field
        name="thank_you_url"
        label="Thank-you page"
        type="url"
        value={form?.thank_you_url}
        hint="If you give one, the visitor is sent there."
      />
      {form && <Check name="disabled" label="Take the form down" checked={form.disabled} />}
    </>
  )
}

function FormCard({ form, path, reload }: { form: HostedForm; path: string; reload: () => void }) {
  const actions = (
    <>
      <DialogButton
        danger
        text="Delete"
        title="Delete this form?"
        onSubmit={() => api('DELETE', path)}
        onDone={reload}
      >
        <p>Pages that embed it stop showing it. Its leads stay.</p>
      </DialogButton>
      <DialogButton
        text="Edit"
        title="Edit the form"
        submit="Save"
        onSubmit={(values) => save(path, form, toSettings(values))}
        onDone={reload}
      >
        <FormFields form={form} />
      </DialogButton>
      <a class="button" href={form.url} target="_blank" rel="noreferrer">
        Open
      </a>
    </>
  )
  const about = form.disabled
    ? 'Taken down.'
    : `Can be embedded on ${form.allowed_origins.join(', ') || 'no site yet'}.`
  return (
    <Card title={form.title} about={about} actions={actions}>
      <div class="stack">
        {form.allowed_origins.length === 0 && (
          <Notice tone="warn">
            Add the partner's site under Edit. Until then, the tag shows a message in place of the form.
          </Notice>
        )}
        <Copyable label="The tag to paste" text={form.embed} />
        {!form.disabled && (
          <iframe
            key={form}
            class="preview"
            title={`Preview of ${form.title}`}
            src={`/forms/${form.id}/preview`}
          />
        )}
      </div>
    </Card>
  )
}

export function Forms({ client }: { client: Client }): JSX.Element {
  const path = `clients/${client.client_id}/forms`
  const forms = useList<HostedForm>(`${path}?limit=1000`)
  const action = (
    <DialogButton
      text="New form"
      title="New form"
      submit="Create"
      onSubmit={async (values) => void (await api('POST', path, toSettings(values)))}
      onDone={forms.reload}
    >
      <FormFields />
    </DialogButton>
  )
  return (
    <>
      <Card
        title="Hosted forms"
        about="The partner pastes one tag into its site, and what visitors send becomes its leads."
        actions={action}
      >
        <Loaded of={forms}>{(all) => all.length === 0 && <Empty title="No forms" />}</Loaded>
      </Card>
      {forms.data?.map((form) => (
        <FormCard key={form.id} form={form} path={`${path}/${form.id}`} reload={forms.reload} />
      ))}
    </>
  )
}
