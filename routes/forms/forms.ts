import type { FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify'
import { isFields } from '#domain/base/json.js'
import { note, PROBLEMS } from '#domain/base/problem.js'
import { liveForm, submitForm, type LiveForm, type Visit } from '#domain/intake/forms/submission.js'
import formBodies from '#plugins/bodies/forms.js'
import { asProblem } from '#plugins/errors.js'
import { securityHeaders } from '#plugins/headers.js'
import { addressKey } from '#plugins/rate-limit.js'
import { builtFile } from '../built-files.js'
import { colourSheet, formPage, HONEYPOT, messagePage, thanksPage } from './pages.js'

type FormRequest = FastifyRequest<{ Params: { id: string }; Querystring: Record<string, unknown> }>

const HTML = 'text/html; charset=utf-8'
const MAX_PAGE_URL = 2000
const ASSETS = { 'embed.js': 'text/javascript', 'frame.js': 'text/javascript', 'form.css': 'text/css' }

const asUrl = (text: unknown) => (typeof text === 'string' && URL.canParse(text) ? new URL(text) : undefined)

/** UTM tags, from the form's own address or fields, or else from the page that it is on. */
function tagsOf(given: Record<string, unknown>): Visit['tags'] {
  const tags = ['utm_source', 'utm_campaign'].flatMap((name) => {
    const value = given[name] ?? asUrl(given.page)?.searchParams.get(name)
    return typeof value === 'string' && value.trim()
      ? [[name, value.slice(0, 255).toWellFormed()] as const]
      : []
  })
  return Object.fromEntries(tags)
}

const forms: FastifyPluginAsync = async (app) => {
  await app.register(formBodies)
  const self = ["'self'"]
  const headers = await securityHeaders(
    { scriptSrc: self, styleSrc: self, imgSrc: ['data:'], formAction: self },
    { framed: true, crossOriginResourcePolicy: { policy: 'cross-origin' } },
  )
  const config = { public: true, securityHeaders: headers } as const
  const posts = app.defineLimit({
    name: 'form posts',
    key: addressKey,
    max: () => app.config.FORM_POSTS_PER_MINUTE,
  })

  function framedBy(reply: FastifyReply, ancestors: string): FastifyReply {
    const policy = headers['content-security-policy']?.replace(
      "frame-ancestors 'none'",
      () => `frame-ancestors ${ancestors}`,
    )
    return reply.type(HTML).header('content-security-policy', policy)
  }

  async function open(request: FormRequest, reply: FastifyReply): Promise<LiveForm> {
    const form = await liveForm(app.access, request.params.id)
    void framedBy(reply, form.allowed_origins.join(' ') || "'none'")
    request.claimedClientId = form.client_id
    return form
  }

  /** The page that the form is on, as far as that is one it may be on. Otherwise, the form's own address. */
  function pageOf(form: LiveForm, claimed: unknown): string {
    const url = asUrl(claimed)
    return url && form.allowed_origins.includes(url.origin)
      ? url.href.slice(0, MAX_PAGE_URL)
      : `${app.config.PUBLIC_URL}/forms/${form.id}`
  }

  app.setErrorHandler((error, request, reply) => {
    const [status] = PROBLEMS[asProblem(error, request).code]
    // A message has nothing to fill in, so any site may show it.
    return framedBy(reply, '*')
      .code(status)
      .send(
        messagePage(
          'This form is not available',
          status === 404 ? 'It has been taken down.' : 'Please try again later.',
        ),
      )
  })

  for (const [name, type] of Object.entries(ASSETS)) {
    app.get(`/${name}`, { config }, async (_request, reply) =>
      reply
        .type(`${type}; charset=utf-8`)
        .header('cache-control', 'public, max-age=3600')
        .send(await builtFile(`forms/${name}`)),
    )
  }

  app.get('/:id', { config }, async (request: FormRequest, reply) => {
    const form = await open(request, reply)
    const site = asUrl(request.query.page)?.origin
    if (
      request.headers['sec-fetch-dest'] === 'iframe' &&
      !form.allowed_origins.includes(site ?? form.allowed_origins[0] ?? '')
    ) {
      return framedBy(reply, '*').send(
        messagePage(
          'This form cannot be shown here',
          "This site is not among the form's allowed sites. Ask the call centre to add it.",
        ),
      )
    }
    return formPage(form, { page: pageOf(form, request.query.page), tags: tagsOf(request.query) })
  })

  app.get('/:id/preview', { config }, async (request: FormRequest, reply) =>
    framedBy(reply, "'self'").send(
      formPage(await liveForm(app.access, request.params.id), { page: '', isPreview: true }),
    ),
  )

  app.get('/:id/colour.css', { config }, async (request: FormRequest, reply) => {
    const form = await liveForm(app.access, request.params.id)
    return reply.type('text/css; charset=utf-8').send(colourSheet(form))
  })

  app.get('/:id/thanks', { config }, async (request: FormRequest, reply) =>
    thanksPage(await open(request, reply)),
  )

  app.post('/:id', { config }, async (request: FormRequest, reply) => {
    const form = await open(request, reply)
    const body = isFields(request.body) ? request.body : {}
    const text = (name: string) => (typeof body[name] === 'string' ? body[name] : '')
    const visit: Visit = {
      values: Object.fromEntries(form.fields.map((name) => [name, text(name)])),
      agreed: text('consent') === 'yes',
      wording: text('wording'),
      ip: request.address,
      page: pageOf(form, body.page),
      tags: tagsOf(body),
    }
    try {
      await posts.count(request, reply)
      const errors = text(HONEYPOT) ? [] : await submitForm(app.intake, form, visit)
      return errors.length > 0
        ? reply.code(422).send(formPage(form, visit, errors))
        : reply.redirect(`/forms/${form.id}/thanks`, 303)
    } catch (error) {
      // What the visitor typed stays on the page.
      const { code, extras } = asProblem(error, request)
      reply.code(PROBLEMS[code][0]).header('retry-after', extras.retry_after ?? 60)
      return formPage(form, visit, [
        note('form', code, 'the form was not sent; please try again in a minute'),
      ])
    }
  })
}

export default forms
