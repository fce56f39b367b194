const ENTITIES = { '&lt;': '<', '&gt;': '>', '&quot;': '"', '&#39;': "'", '&amp;': '&', '&#8203;': '', '\u200b': '' };

export const tagsOf = (html) => [...html.matchAll(/<([a-z]\w*)/gi)].map(([, tag]) => tag);

/** What a reader sees. */
export const shownText = (html) =>
  html
    .replace(/<[^>]*>/g, '')
    .replace(/&[#\w]+;|\u200b/g, (entity) => ENTITIES[entity] ?? entity)
    .trim();
