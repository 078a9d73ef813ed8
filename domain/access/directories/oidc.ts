import type { Configuration, TokenEndpointResponse, TokenEndpointResponseHelpers } from 'openid-client'
import { isFields, type Fields } from '#domain/base/json.js'
import { HOUR } from '#domain/base/time.js'
import type { Directory, Member } from './directory.js'

export interface OidcSettings {
  STAFF_OIDC_ISSUER?: string
  STAFF_OIDC_CLIENT_ID?: string
  STAFF_OIDC_CLIENT_SECRET?: string
  STAFF_OIDC_SCOPE: string
  STAFF_OIDC_GROUPS_CLAIM: string
}

/** What ties a callback to the browser that began the sign-in. */
export interface Checks {
  expectedState: string
  expectedNonce: string
  pkceCodeVerifier: string
}

interface Voucher {
  sub: string
  access_token: string
  refresh_token?: string
}

const TIMEOUT_SECONDS = 5

// Loaded at first use, since most centres never need it.
const library = () => import('openid-client')

/** OpenID Connect's code flow, with PKCE. */
export class OidcDirectory implements Directory {
  readonly kind = 'oidc'
  private known?: { provider: Configuration; until: number }

  constructor(
    private readonly settings: OidcSettings,
    private readonly redirectUri: string,
  ) {}

  /** The provider is asked each time, so that an outage is told here and is not a broken page over there. */
  async begin(): Promise<{ url: string; checks: Checks }> {
    const oidc = await library()
    const checks = {
      expectedState: oidc.randomState(),
      expectedNonce: oidc.randomNonce(),
      pkceCodeVerifier: oidc.randomPKCECodeVerifier(),
    }
    const { href } = oidc.buildAuthorizationUrl(await this.discover(), {
      redirect_uri: this.redirectUri,
      scope: this.settings.STAFF_OIDC_SCOPE,
      state: checks.expectedState,
      nonce: checks.expectedNonce,
      code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
      code_challenge_method: 'S256',
    })
    return { url: href, checks }
  }

  /** Undefined if the provider has turned the person away. */
  async finish(query: string, checks: Checks): Promise<Member | undefined> {
    const oidc = await library()
    try {
      return await this.memberFor(
        await oidc.authorizationCodeGrant(
          await this.provider(),
          new URL(`${this.redirectUri}?${query}`),
          checks,
        ),
      )
    } catch (error) {
      if (error instanceof oidc.AuthorizationResponseError && error.error === 'access_denied')
        return undefined
      throw error
    }
  }

  /** By the refresh token if there is one, and else by the access token while that lasts. */
  async recheck(stored: string): Promise<Member | undefined> {
    const oidc = await library()
    const voucher = JSON.parse(stored) as Voucher
    try {
      const { refresh_token } = voucher
      return await this.memberFor(
        refresh_token ? await oidc.refreshTokenGrant(await this.provider(), refresh_token) : undefined,
        voucher,
      )
    } catch (error) {
      const isGone =
        error instanceof oidc.ResponseBodyError
          ? error.error === 'invalid_grant'
          : error instanceof oidc.WWWAuthenticateChallengeError && !voucher.refresh_token
      if (isGone) return undefined
      throw error
    }
  }

  private async memberFor(
    tokens?: TokenEndpointResponse & TokenEndpointResponseHelpers,
    earlier?: Voucher,
  ): Promise<Member> {
    const oidc = await library()
    const provider = await this.provider()
    let claims: Fields = { ...tokens?.claims() }
    const { access_token = '', refresh_token } = { ...earlier, ...tokens }
    const sub = typeof claims.sub === 'string' ? claims.sub : (earlier?.sub ?? '')
    // Some providers put the groups in the ID token, and others only here.
    if (!this.groupsIn(claims) && provider.serverMetadata().userinfo_endpoint)
      claims = { ...(await oidc.fetchUserInfo(provider, access_token, sub)), ...claims }
    const username =
      [claims.preferred_username, claims.email, sub].find((name) => typeof name === 'string') ?? sub
    const voucher: Voucher = { sub, access_token, refresh_token }
    return {
      id: `${provider.serverMetadata().issuer} ${sub}`,
      username,
      groups: this.groupsIn(claims) ?? [],
      voucher: JSON.stringify(voucher),
    }
  }

  /** A claim's name may hold dots, as a URL does, or be a path, as in realm_access.roles. */
  private groupsIn(claims: Fields): string[] | undefined {
    const name = this.settings.STAFF_OIDC_GROUPS_CLAIM
    const groups =
      claims[name] ??
      name.split('.').reduce<unknown>((value, step) => (isFields(value) ? value[step] : undefined), claims)
    return groups === undefined ? undefined : [groups].flat().filter((group) => typeof group === 'string')
  }

  private async provider(): Promise<Configuration> {
    return this.known && Date.now() < this.known.until ? this.known.provider : this.discover()
  }

  private async discover(): Promise<Configuration> {
    const oidc = await library()
    const {
      STAFF_OIDC_ISSUER: issuer = '',
      STAFF_OIDC_CLIENT_ID: id = '',
      STAFF_OIDC_CLIENT_SECRET: secret,
    } = this.settings
    const authenticate: ReturnType<typeof oidc.None> = (server, ...rest) => {
      const takesBasic = server.token_endpoint_auth_methods_supported?.includes('client_secret_basic') ?? true
      return (
        !secret ? oidc.None() : takesBasic ? oidc.ClientSecretBasic(secret) : oidc.ClientSecretPost(secret)
      )(server, ...rest)
    }
    // The settings allow plain HTTP only on loopback.
    const execute = [
      oidc.enableNonRepudiationChecks,
      ...(issuer.startsWith('http:') ? [oidc.allowInsecureRequests] : []),
    ]
    const provider = await oidc.discovery(new URL(issuer), id, undefined, authenticate, {
      execute,
      timeout: TIMEOUT_SECONDS,
    })
    this.known = { provider, until: Date.now() + HOUR }
    return provider
  }
}
