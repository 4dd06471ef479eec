# yaml-language-server: $schema=../../schema/json/model.schema.json
name: inbox

entities:
  User:
    attributes:
      name: string
    relationships:
      memberships: {to: Membership, many: true, inverse: user, onDelete: cascade}
      messages: {to: Message, many: true, inverse: author, onDelete: cascade}
  Conversation:
    attributes:
      title: string
    relationships:
      members: {to: Membership, many: true, inverse: conversation, onDelete: cascade}
      messages: {to: Message, many: true, inverse: conversation, onDelete: cascade}
    derived:
      latestAt: messages.@max.sentAt
      latestDay: day(latestAt, 'UTC')
      today: day(now(), 'UTC')
      age:
        value: TERNARY(latestDay == today, 'Today', TERNARY(latestDay == today - days(1), 'Yesterday', 'Earlier'))
        sortAs: [Today, Yesterday, Earlier]
  # One user's place in one conversation.
  Membership:
    attributes:
      readAt: {type: timestamp, optional: true}
      snoozedUntil: {type: timestamp, optional: true}
    relationships:
      user: {to: User, inverse: memberships}
      conversation: {to: Conversation, inverse: members}
    unique: [[user, conversation]]
    derived:
      unread: SUBQUERY(conversation.messages, $m, $m.author != user AND (readAt == nil OR $m.sentAt > readAt)).@count
      snoozed: snoozedUntil > now()
  Message:
    attributes:
      text: {type: string, minLength: 1, maxLength: 2000}
      sentAt: {type: timestamp, default: now}
    relationships:
      author: {to: User, inverse: messages}
      conversation: {to: Conversation, inverse: messages}
    derived:
      day: day(sentAt, 'UTC')

views:
  inbox:
    entity: Membership
    where: user == $user AND NOT snoozed
    sectionBy: conversation.age
    sort: [-conversation.latestAt]
    properties:
      - conversation
      - conversation.title
      - unread
      - conversation.messages: {sort: [-sentAt], limit: 1, properties: [author.name, text, sentAt]}
    totals: ["@sum.unread"]
  snoozed:
    entity: Membership
    where: user == $user AND snoozed
    sort: [snoozedUntil]
    properties: [conversation, conversation.title, unread, snoozedUntil]
  thread:
    entity: Message
    where: conversation == $conversation
    sectionBy: day
    sort: [-day, -sentAt]
    properties: [author, author.name, text, sentAt]

requests:
  search:
    entity: Message
    where: ANY conversation.members.user == $user AND text CONTAINS[cd] $text
    sort: [-sentAt]
    limit: 30
    properties: [conversation, conversation.title, author.name, text, sentAt]

roles:
  signed-in:
    views:
      inbox: {bind: {user: $auth.sub}}
      snoozed: {bind: {user: $auth.sub}}
      thread: {require: {entity: Membership, where: conversation == $conversation AND user == $auth.sub}}
    requests:
      search: {bind: {user: $auth.sub}}
    entities:
      Message:
        insert: {if: ANY conversation.members.user == $auth.sub, set: {author: $auth.sub}, only: [text, conversation]}
      Membership:
        update: {if: user == $auth.sub, only: [readAt, snoozedUntil]}
      User:
        erase: {if: id == $auth.sub}

erasure: {within: 30d}
