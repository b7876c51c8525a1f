/** The preset for Cisco Umbrella's DNS logs. */

/** Every version begins with the first ten. Those after the thirteenth have no name here. */
export const UMBRELLA = {
  least: 10,
  names: [
    ...['timestamp', 'identity', 'identities', 'internal_ip', 'external_ip', 'action', 'query_type', 'response_code'],
    ...['domain', 'categories', 'identity_type', 'identity_types', 'blocked_categories'],
  ],
  lists: ['identities', 'categories', 'identity_types', 'blocked_categories'],
  /** Identities go from the most granular to the least. */
  aliases: new Map([['site', 'identities[-1]']]),
};
