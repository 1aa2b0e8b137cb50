/** What has been going on in a vault, boiled down for a person: a feed, and notices of what needs attention. */

export { type Deed, type FeedItem, readItems } from './feed.ts';
export { type GraphPage, type GraphRow, graphPage, placeInGraph } from './graph.ts';
export { type NoticeKind, type Notices, NoticeWatch } from './notices.ts';
