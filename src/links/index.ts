/** Read access to one snapshot of a file or folder, for someone who is not a member. */

export { parseLink } from './link-address.ts';
export { hostedSource, LINK_STATUSES, type LinkHost, replicaHost, serverSource } from './link-source.ts';
export { createLink, type LinkInfo, type LinkOptions, listLinks, publish, revokeLink } from './manage.ts';
export { findSecrets, type SecretKind, type SecretReport } from './secrets.ts';
export { openLink, type SharedFile, SharedFiles } from './shared-files.ts';
