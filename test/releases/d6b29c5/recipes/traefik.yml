http:
  middlewares:
    riscgate:
      forwardAuth:
        address: http://127.0.0.1:3000/forward-auth?redirect=true
        authResponseHeadersRegex: (?i)^x[-_]auth[-_]
