// What a program can depend on, as lists of plain statements. A later release must make every one of them too.

export function commandSurface(texts) {
  return Object.entries(texts).flatMap(([command, text]) => [
    /^Usage: .*/.exec(text)[0].replace(' [options]', ''),
    ...[...text.matchAll(/^ {2}(-\S+(?: [-<[]\S+)*)/gm)].map(([, flag]) => `${command} takes ${flag}`),
  ])
}

/** `offered` may grow from one release to the next. `demanded` may not, on a route that was released. */
export function apiSurface({ paths, components }) {
  const offered = []
  const demanded = []

  function walk(schema, place, isInput) {
    if (schema.$ref) return walk(components.schemas[schema.$ref.split('/').pop()], place, isInput)
    for (const variant of schema.anyOf ?? []) walk(variant, place, isInput)
    const types = [schema.type ?? []].flat()
    if (isInput) {
      offered.push(...[...types, ...(schema.enum ?? [])].map((value) => `${place} takes ${value}`))
      demanded.push(...(schema.required ?? []).map((name) => `${place} needs ${name}`))
    } else {
      offered.push(`${place} is ${types.join(' or ')}`)
      offered.push(...(schema.required ?? []).map((name) => `${place} always has ${name}`))
    }
    for (const [name, part] of Object.entries(schema.properties ?? {}))
      walk(part, `${place}.${name}`, isInput)
    if (schema.items) walk(schema.items, `${place}[]`, isInput)
  }

  function walkBody(body, place, isInput) {
    offered.push(place)
    for (const [type, { schema }] of Object.entries(body?.content ?? {}))
      walk(schema, `${place} ${type} body`, isInput)
  }

  for (const [path, operations] of Object.entries(paths)) {
    for (const [method, operation] of Object.entries(operations)) {
      const route = `${method} ${path}`
      offered.push(`${route} is named ${operation.operationId}`)
      demanded.push(...operation['x-permissions'].map((permission) => `${route} needs ${permission}`))
      for (const { name, in: part, required, schema } of operation.parameters ?? []) {
        walk(schema, `${route} ${part} ${name}`, true)
        if (required) demanded.push(`${route} needs ${name}`)
      }
      walkBody(operation.requestBody, route, true)
      for (const [status, reply] of Object.entries(operation.responses))
        walkBody(reply, `${route} ${status}`, false)
    }
  }
  return { offered, demanded }
}
