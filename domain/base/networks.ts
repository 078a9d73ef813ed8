import { isIP } from 'node:net'
import ipaddr from 'ipaddr.js'

type Address = ipaddr.IPv4 | ipaddr.IPv6

/** An address or a CIDR. Node's check comes first, since ipaddr.js also takes forms such as "10" and "0x7f.1". */
export function isNetwork(text: string): boolean {
  const [address = '', bits] = text.split('/')
  return isIP(address) !== 0 && (bits === undefined ? ipaddr.isValid(text) : ipaddr.isValidCIDR(text))
}

function parseNetwork(text: string): [Address, number] {
  const [address, bits] = ipaddr.parseCIDR(
    text.includes('/') ? text : `${text}/${isIP(text) === 4 ? 32 : 128}`,
  )
  const mapped = address instanceof ipaddr.IPv6 && address.isIPv4MappedAddress() && bits >= 96
  return mapped ? [address.toIPv4Address(), bits - 96] : [address, bits]
}

const parseAddress = (text: string): Address | undefined =>
  isIP(text) && ipaddr.isValid(text) ? ipaddr.process(text) : undefined

/** A test for membership of the networks. An IPv4-mapped address counts as the IPv4 address it holds. */
export function inNetworks(networks: readonly string[]): (address: string) => boolean {
  if (networks.length === 0) return () => false
  const ranges = networks.map(parseNetwork)
  let last = { text: '', isIn: false }
  return (text) => {
    // A busy caller asks many times in a row.
    if (text === last.text) return last.isIn
    const address = parseAddress(text)
    last = {
      text,
      isIn: !!address && ranges.some((range) => address.kind() === range[0].kind() && address.match(range)),
    }
    return last.isIn
  }
}

/** One spelling for each address, for logs and records. */
export function plainAddress(text: string): string {
  return isIP(text) === 4 ? text : (parseAddress(text)?.toString() ?? 'unknown')
}

const isGlobalIPv6 = inNetworks(['2000::/3'])

/** Reachable across the internet: not private, loopback, link-local, reserved, or a tunnel to any of those. */
export function isPublicAddress(text: string): boolean {
  const address = parseAddress(text)
  return address?.range() === 'unicast' && (address.kind() === 'ipv4' || isGlobalIPv6(text))
}
