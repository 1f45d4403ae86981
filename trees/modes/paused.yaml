# Wait from $CRCMDPAUSE until $CRCMDRESUME. The modes above this one still act.
version: 1
tree:
  when: operator.paused
  safety: yes
  stand: {}
