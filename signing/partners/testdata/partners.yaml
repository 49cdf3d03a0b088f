# 互联互通
partners:
  华东:
    protocol: evcs
    id: "395815801"
    our_id: 007
    url: https://east.example.com/evcs/v1
    urls:
      query_token: https://east.example.com/evcs/sdk/query_token
    outgoing:
      secret: ${EAST_SECRET}
      data_secret: 0012345678901234
      data_iv: 1e23456789012345
      sig_secret: true
    incoming: {secret: ${EAST_SECRET}, data_secret: 0x12345678901234, data_iv: 1_000_000_000_00, sig_secret: null}
    service_spelling: true
  parking:
    protocol: pyun
    our_id: op0001
    outgoing:
      secret: 2026-01-02
