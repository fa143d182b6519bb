openapi: 3.0.3
info:
  title: Meetpoint
  version: '1'
  description: 'Carrier access billing. Money is a string. Send the header `Authorization:
    Token KEY`.'
paths:
  /api/v1/accounts/:
    get:
      operationId: accounts_list
      parameters:
      - in: query
        name: ban
        schema:
          type: string
      - in: query
        name: cic
        schema:
          type: string
      - in: query
        name: customer__name
        schema:
          type: string
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: tariff__code
        schema:
          type: string
      tags:
      - accounts
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedAccountList'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
    post:
      operationId: accounts_create
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 200
        description: Send the same write again with the same key to get the first
          reply, and no second effect.
      tags:
      - accounts
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/AccountRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Account'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/accounts/{id}/:
    get:
      operationId: accounts_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - accounts
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Account'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
    patch:
      operationId: accounts_partial_update
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 200
        description: Send the same write again with the same key to get the first
          reply, and no second effect.
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - accounts
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedAccountRequest'
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Account'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/accounts/{id}/close/:
    post:
      operationId: accounts_close_create
      description: 'It reads only these fields: `last_day`.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - accounts
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/AccountRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Account'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/accounts/{id}/rating-preview/:
    post:
      operationId: accounts_rating_preview_create
      description: 'Rates the days as one period, with any other figures that you
        suppose. Nothing is stored. It reads only these fields: `first_day`, `last_day`,
        `supposing` (optional).'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - accounts
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/AccountRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Preview'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/bill-runs/:
    get:
      operationId: bill_runs_list
      parameters:
      - in: query
        name: day__gte
        schema:
          type: string
          format: date
      - in: query
        name: day__lte
        schema:
          type: string
          format: date
      - in: query
        name: mode
        schema:
          type: string
          x-spec-enum-id: 7dd56bee6b1b1e3f
          enum:
          - draft
          - issue
          - scheduled
        description: |-
          * `draft` - Drafts
          * `issue` - Issue
          * `scheduled` - Scheduled
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - bill-runs
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedBillRunList'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
    post:
      operationId: bill_runs_create
      description: It is over when no item is waiting. A bill that needs a manager
        is left as a draft, unless you are one.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 200
        description: Send the same write again with the same key to get the first
          reply, and no second effect.
      tags:
      - bill-runs
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewRunRequest'
      security:
      - tokenAuth: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/BillRun'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/bill-runs/{id}/:
    get:
      operationId: bill_runs_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - bill-runs
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/BillRun'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/deposits/:
    get:
      operationId: deposits_list
      parameters:
      - in: query
        name: account__ban
        schema:
          type: string
      - in: query
        name: kind
        schema:
          type: string
          x-spec-enum-id: 9234fe9d405755f6
          enum:
          - advance
          - deposit
        description: |-
          * `deposit` - Deposit
          * `advance` - Advance payment
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: reference
        schema:
          type: string
      tags:
      - deposits
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedDepositList'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
    post:
      operationId: deposits_create
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 200
        description: Send the same write again with the same key to get the first
          reply, and no second effect.
      tags:
      - deposits
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewDepositRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Deposit'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/deposits/{id}/:
    get:
      operationId: deposits_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - deposits
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Deposit'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/deposits/{id}/apply/:
    post:
      operationId: deposits_apply_create
      description: 'It reads only these fields: `amount`.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - deposits
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DepositRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Deposit'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/deposits/{id}/receive/:
    post:
      operationId: deposits_receive_create
      description: 'It reads only these fields: `day`.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - deposits
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DepositRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Deposit'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/deposits/{id}/refund/:
    post:
      operationId: deposits_refund_create
      description: 'It reads only these fields: `reason`.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - deposits
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DepositRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Deposit'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/deposits/{id}/release/:
    post:
      operationId: deposits_release_create
      description: It needs no body.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - deposits
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DepositRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Deposit'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/disputes/:
    get:
      operationId: disputes_list
      parameters:
      - in: query
        name: account__ban
        schema:
          type: string
      - in: query
        name: category
        schema:
          type: string
          x-spec-enum-id: f2b107297f8e4d31
          enum:
          - duplicate
          - late_charge
          - mileage
          - minutes
          - not_our_traffic
          - other
          - piu
          - pvu
          - rate
        description: |-
          * `rate` - Rate
          * `piu` - PIU
          * `pvu` - PVU
          * `minutes` - Minutes
          * `mileage` - Mileage
          * `duplicate` - Duplicate
          * `not_our_traffic` - Not our traffic
          * `late_charge` - Late charge
          * `other` - Other
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: reference
        schema:
          type: string
      - in: query
        name: stage
        schema:
          type: string
          x-spec-enum-id: 01eff254f30a5822
          enum:
          - decided
          - investigated
          - received
          - recommended
          - withdrawn
        description: |-
          * `received` - Received
          * `investigated` - Investigated
          * `recommended` - Recommended
          * `decided` - Decided
          * `withdrawn` - Withdrawn
      tags:
      - disputes
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedDisputeList'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
    post:
      operationId: disputes_create
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 200
        description: Send the same write again with the same key to get the first
          reply, and no second effect.
      tags:
      - disputes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewDisputeRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Dispute'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/disputes/{id}/:
    get:
      operationId: disputes_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - disputes
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Dispute'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/disputes/{id}/admit/:
    post:
      operationId: disputes_admit_create
      description: 'It reads only these fields: `reason`.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - disputes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DisputeRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Dispute'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/disputes/{id}/analyse/:
    post:
      operationId: disputes_analyse_create
      description: 'It reads only these fields: `piu` (optional), `piu_scope` (optional),
        `pvu` (optional), `trunk_group` (optional), `miles` (optional).'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - disputes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DisputeRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Analysis'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/disputes/{id}/decide/:
    post:
      operationId: disputes_decide_create
      description: 'It reads only these fields: `granted`, `reasons`, `is_compromise`
        (optional).'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - disputes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DisputeRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Dispute'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/disputes/{id}/recommend/:
    post:
      operationId: disputes_recommend_create
      description: 'It reads only these fields: `amount`, `reasons`.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - disputes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DisputeRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Dispute'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/disputes/{id}/withdraw/:
    post:
      operationId: disputes_withdraw_create
      description: 'It reads only these fields: `reason`.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - disputes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DisputeRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Dispute'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/factors/:
    get:
      operationId: factors_list
      parameters:
      - in: query
        name: account__ban
        schema:
          type: string
      - in: query
        name: kind
        schema:
          type: string
          x-spec-enum-id: 4d7bda18b863544e
          enum:
          - intramta
          - piu
          - piu_8yy
          - piu_facility
          - piu_terminating
          - pvu_a
          - pvu_b
        description: |-
          * `piu` - PIU
          * `piu_terminating` - Terminating PIU
          * `piu_8yy` - Toll-free PIU
          * `piu_facility` - Facility PIU
          * `pvu_a` - PVU-A
          * `pvu_b` - PVU-B
          * `intramta` - IntraMTA share
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: received__gte
        schema:
          type: string
          format: date
      - in: query
        name: received__lte
        schema:
          type: string
          format: date
      tags:
      - factors
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedFactorList'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
    post:
      operationId: factors_create
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 200
        description: Send the same write again with the same key to get the first
          reply, and no second effect.
      tags:
      - factors
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/FactorRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Factor'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/factors/{id}/:
    get:
      operationId: factors_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - factors
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Factor'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
    patch:
      operationId: factors_partial_update
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 200
        description: Send the same write again with the same key to get the first
          reply, and no second effect.
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - factors
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedFactorRequest'
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Factor'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/invoices/:
    get:
      operationId: invoices_list
      parameters:
      - in: query
        name: account__ban
        schema:
          type: string
      - in: query
        name: bill_date__gte
        schema:
          type: string
          format: date
      - in: query
        name: bill_date__lte
        schema:
          type: string
          format: date
      - in: query
        name: number
        schema:
          type: string
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: status
        schema:
          type: string
          x-spec-enum-id: f42a931842bcc271
          enum:
          - draft
          - issued
          - opening
        description: |-
          * `draft` - Draft
          * `issued` - Issued
          * `opening` - Opening balance
      tags:
      - invoices
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedInvoiceList'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/invoices/{id}/:
    get:
      operationId: invoices_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - invoices
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Invoice'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/invoices/{id}/csv/:
    get:
      operationId: invoices_csv_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - invoices
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            text/csv:
              schema:
                type: string
                format: binary
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/invoices/{id}/issue/:
    post:
      operationId: invoices_issue_create
      description: 'It reads only these fields: `content_digest`.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - invoices
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/InvoiceRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Invoice'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/invoices/{id}/lines/:
    get:
      operationId: invoices_lines_list
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - invoices
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedLineList'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/invoices/{id}/pdf/:
    get:
      operationId: invoices_pdf_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - invoices
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/pdf:
              schema:
                type: string
                format: binary
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/jobs/:
    get:
      operationId: jobs_list
      parameters:
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: status
        schema:
          type: string
          x-spec-enum-id: d4f089021d4adb6a
          enum:
          - done
          - failed
          - queued
          - running
        description: |-
          * `queued` - Queued
          * `running` - Running
          * `done` - Done
          * `failed` - Failed
      tags:
      - jobs
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedJobList'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/jobs/{id}/:
    get:
      operationId: jobs_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - jobs
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/notices/:
    get:
      operationId: notices_list
      parameters:
      - in: query
        name: account__ban
        schema:
          type: string
      - in: query
        name: cause
        schema:
          type: string
          x-spec-enum-id: 45e0002f57d1428e
          enum:
          - fraud
          - government_order
          - insolvency
          - lack_of_use
          - nonpayment
          - violation
        description: |-
          * `nonpayment` - Nonpayment
          * `violation` - Violation
          * `lack_of_use` - Lack of use
          * `fraud` - Fraud
          * `government_order` - Government order
          * `insolvency` - Insolvency
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: status
        schema:
          type: string
          x-spec-enum-id: 6797930c256e295f
          enum:
          - actionable
          - cured
          - draft
          - enforced
          - sent
          - withdrawn
        description: |-
          * `draft` - Draft
          * `sent` - Sent
          * `actionable` - Actionable
          * `cured` - Cured
          * `withdrawn` - Withdrawn
          * `enforced` - Enforced
      tags:
      - notices
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedNoticeList'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
    post:
      operationId: notices_create
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 200
        description: Send the same write again with the same key to get the first
          reply, and no second effect.
      tags:
      - notices
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewNoticeRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Notice'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/notices/{id}/:
    get:
      operationId: notices_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - notices
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Notice'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/notices/{id}/act/:
    post:
      operationId: notices_act_create
      description: 'It reads only these fields: `kind`, `reason`, `charges_rest_of_term`
        (optional).'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - notices
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NoticeRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Notice'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/notices/{id}/email/:
    post:
      operationId: notices_email_create
      description: It needs no body.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - notices
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NoticeRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Notice'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/notices/{id}/mailed/:
    post:
      operationId: notices_mailed_create
      description: 'It reads only these fields: `day`, `tracking` (optional).'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - notices
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NoticeRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Notice'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/notices/{id}/withdraw/:
    post:
      operationId: notices_withdraw_create
      description: 'It reads only these fields: `reason`.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - notices
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NoticeRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Notice'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/opening-balances/:
    get:
      operationId: opening_balances_list
      parameters:
      - in: query
        name: account__ban
        schema:
          type: string
      - in: query
        name: number
        schema:
          type: string
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      tags:
      - opening-balances
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedOpeningBalanceList'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/opening-balances/{id}/:
    get:
      operationId: opening_balances_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - opening-balances
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/OpeningBalance'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/payments/:
    get:
      operationId: payments_list
      parameters:
      - in: query
        name: account__ban
        schema:
          type: string
      - in: query
        name: date__gte
        schema:
          type: string
          format: date
      - in: query
        name: date__lte
        schema:
          type: string
          format: date
      - in: query
        name: kind
        schema:
          type: string
          x-spec-enum-id: e23ff6eee8ae73a8
          enum:
          - deposit
          - payment
          - refund
          - return
          - void
        description: |-
          * `payment` - Payment
          * `return` - Returned payment
          * `void` - Voided payment
          * `refund` - Refund
          * `deposit` - Deposit applied
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: reference
        schema:
          type: string
      tags:
      - payments
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedPaymentList'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
    post:
      operationId: payments_create
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 200
        description: Send the same write again with the same key to get the first
          reply, and no second effect.
      tags:
      - payments
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewPaymentRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Payment'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/payments/{id}/:
    get:
      operationId: payments_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - payments
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Payment'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/payments/{id}/reallocate/:
    post:
      operationId: payments_reallocate_create
      description: 'It reads only these fields: `bills`, `reason`.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - payments
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PaymentRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Payment'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/payments/{id}/returned/:
    post:
      operationId: payments_returned_create
      description: 'Replies with the entry that undoes it. It reads only these fields:
        `day`.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - payments
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PaymentRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Payment'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/payments/{id}/void/:
    post:
      operationId: payments_void_create
      description: 'Replies with the entry that undoes it. It reads only these fields:
        `reason`.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - payments
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PaymentRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Payment'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/tariffs/:
    get:
      operationId: tariffs_list
      parameters:
      - in: query
        name: code
        schema:
          type: string
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: state
        schema:
          type: string
      tags:
      - tariffs
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedTariffList'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/tariffs/{id}/:
    get:
      operationId: tariffs_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - tariffs
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Tariff'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/tariffs/{id}/in-force/:
    get:
      operationId: tariffs_in_force_retrieve
      description: Its terms and rates on a day, or today.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      - in: query
        name: 'on'
        schema:
          type: string
          format: date
      tags:
      - tariffs
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/InForce'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/usage-files/:
    get:
      operationId: usage_files_list
      parameters:
      - in: query
        name: held__gt
        schema:
          type: integer
      - in: query
        name: is_withdrawn
        schema:
          type: boolean
      - in: query
        name: name
        schema:
          type: string
      - name: page
        required: false
        in: query
        description: A page number within the paginated result set.
        schema:
          type: integer
      - name: page_size
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: sha256
        schema:
          type: string
      tags:
      - usage-files
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedUsageFileList'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
    post:
      operationId: usage_files_create
      description: Replies with the job that imports it.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          maxLength: 200
        description: Send the same write again with the same key to get the first
          reply, and no second effect.
      tags:
      - usage-files
      requestBody:
        content:
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/UploadRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/usage-files/{id}/:
    get:
      operationId: usage_files_retrieve
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - usage-files
      security:
      - tokenAuth: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/UsageFile'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
  /api/v1/usage-files/{id}/withdraw/:
    post:
      operationId: usage_files_withdraw_create
      description: 'It reads only these fields: `reason`.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          pattern: ^[0-9]{1,18}$
        required: true
      tags:
      - usage-files
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/UsageFileRequest'
        required: true
      security:
      - tokenAuth: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: invalid
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_authenticated
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_allowed
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: not_found
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: refused
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: throttled
components:
  schemas:
    Account:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        ban:
          type: string
          description: The billing account number.
          maxLength: 40
        customer:
          type: string
          description: A new name makes a new customer.
          maxLength: 200
        tariff:
          type: string
        interstate_tariff:
          type: string
        bill_day:
          type: integer
          maximum: 31
          minimum: 1
          description: A shorter month uses its last day.
        opened:
          type: string
          format: date
        closed:
          type: string
          format: date
          nullable: true
          description: The last day of service.
        cic:
          description: Picks this account's calls out of a shared trunk group.
          oneOf:
          - type: string
            pattern: ^[0-9]{4}$
            maxLength: 4
          - type: string
            maxLength: 0
        acna:
          oneOf:
          - type: string
            pattern: ^[0-9A-Z]{3}$
            maxLength: 3
          - type: string
            maxLength: 0
        email:
          oneOf:
          - type: string
            format: email
            maxLength: 254
          - type: string
            maxLength: 0
        address:
          type: string
          maxLength: 500
        estimated_monthly:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
          nullable: true
        tax_exempt:
          type: boolean
        auto_issue:
          type: boolean
          title: Issue automatically
          description: The schedule issues its bills instead of drafting them.
      required:
      - ban
      - bill_day
      - customer
      - id
      - interstate_tariff
      - opened
      - tariff
    AccountRequest:
      type: object
      properties:
        ban:
          type: string
          minLength: 1
          description: The billing account number.
          maxLength: 40
        customer:
          type: string
          minLength: 1
          description: A new name makes a new customer.
          maxLength: 200
        tariff:
          type: string
          minLength: 1
        interstate_tariff:
          type: string
          minLength: 1
        bill_day:
          type: integer
          maximum: 31
          minimum: 1
          description: A shorter month uses its last day.
        opened:
          type: string
          format: date
        closed:
          type: string
          format: date
          nullable: true
          description: The last day of service.
        cic:
          description: Picks this account's calls out of a shared trunk group.
          oneOf:
          - type: string
            pattern: ^[0-9]{4}$
            maxLength: 4
          - type: string
            maxLength: 0
        acna:
          oneOf:
          - type: string
            pattern: ^[0-9A-Z]{3}$
            maxLength: 3
          - type: string
            maxLength: 0
        email:
          oneOf:
          - type: string
            format: email
            maxLength: 254
          - type: string
            maxLength: 0
        address:
          type: string
          maxLength: 500
        estimated_monthly:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
          nullable: true
        tax_exempt:
          type: boolean
        auto_issue:
          type: boolean
          title: Issue automatically
          description: The schedule issues its bills instead of drafting them.
      required:
      - ban
      - bill_day
      - customer
      - interstate_tariff
      - opened
      - tariff
    Analysis:
      type: object
      properties:
        title:
          type: string
        method:
          type: string
        columns: {}
        rows: {}
        worth:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
      required:
      - columns
      - method
      - rows
      - title
      - worth
    BillRun:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        day:
          type: string
          format: date
        mode:
          enum:
          - draft
          - issue
          - scheduled
          type: string
          description: |-
            * `draft` - Drafts
            * `issue` - Issue
            * `scheduled` - Scheduled
          x-spec-enum-id: 7dd56bee6b1b1e3f
        job:
          type: integer
          nullable: true
        items:
          type: array
          items:
            $ref: '#/components/schemas/RunItem'
          readOnly: true
      required:
      - day
      - id
      - items
      - mode
    Deposit:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        reference:
          type: string
          maxLength: 40
        account:
          type: string
          description: The billing account number.
          readOnly: true
        kind:
          enum:
          - deposit
          - advance
          type: string
          description: |-
            * `deposit` - Deposit
            * `advance` - Advance payment
          x-spec-enum-id: 9234fe9d405755f6
        amount:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        annual_rate:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,4})?$
        received:
          type: string
          format: date
          nullable: true
        remainder:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        status:
          type: string
          readOnly: true
        interest:
          type: string
          readOnly: true
      required:
      - account
      - amount
      - id
      - interest
      - kind
      - reference
      - remainder
      - status
    DepositRequest:
      type: object
      properties:
        reference:
          type: string
          minLength: 1
          maxLength: 40
        kind:
          enum:
          - deposit
          - advance
          type: string
          description: |-
            * `deposit` - Deposit
            * `advance` - Advance payment
          x-spec-enum-id: 9234fe9d405755f6
        amount:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        annual_rate:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,4})?$
        received:
          type: string
          format: date
          nullable: true
        remainder:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
      required:
      - amount
      - kind
      - reference
      - remainder
    Dispute:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        reference:
          type: string
          description: The customer's own.
          maxLength: 60
        account:
          type: string
          description: The billing account number.
          readOnly: true
        invoice:
          type: string
        received:
          type: string
          format: date
        amount:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
          title: Disputed
        withheld:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        category:
          enum:
          - rate
          - piu
          - pvu
          - minutes
          - mileage
          - duplicate
          - not_our_traffic
          - late_charge
          - other
          type: string
          description: |-
            * `rate` - Rate
            * `piu` - PIU
            * `pvu` - PVU
            * `minutes` - Minutes
            * `mileage` - Mileage
            * `duplicate` - Duplicate
            * `not_our_traffic` - Not our traffic
            * `late_charge` - Late charge
            * `other` - Other
          x-spec-enum-id: f2b107297f8e4d31
        reason:
          type: string
          maxLength: 5000
        stage:
          enum:
          - received
          - investigated
          - recommended
          - decided
          - withdrawn
          type: string
          description: |-
            * `received` - Received
            * `investigated` - Investigated
            * `recommended` - Recommended
            * `decided` - Decided
            * `withdrawn` - Withdrawn
          x-spec-enum-id: 01eff254f30a5822
        status:
          type: string
        last_day:
          type: string
          format: date
          nullable: true
        recommended:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
          nullable: true
        resolved:
          type: string
          format: date
          nullable: true
        granted:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
          nullable: true
        decision:
          type: string
      required:
      - account
      - amount
      - id
      - invoice
      - last_day
      - reason
      - received
      - reference
      - status
    DisputeRequest:
      type: object
      properties:
        reference:
          type: string
          minLength: 1
          description: The customer's own.
          maxLength: 60
        invoice:
          type: string
          minLength: 1
        received:
          type: string
          format: date
        amount:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
          title: Disputed
        withheld:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        category:
          enum:
          - rate
          - piu
          - pvu
          - minutes
          - mileage
          - duplicate
          - not_our_traffic
          - late_charge
          - other
          type: string
          description: |-
            * `rate` - Rate
            * `piu` - PIU
            * `pvu` - PVU
            * `minutes` - Minutes
            * `mileage` - Mileage
            * `duplicate` - Duplicate
            * `not_our_traffic` - Not our traffic
            * `late_charge` - Late charge
            * `other` - Other
          x-spec-enum-id: f2b107297f8e4d31
        reason:
          type: string
          minLength: 1
          maxLength: 5000
        stage:
          enum:
          - received
          - investigated
          - recommended
          - decided
          - withdrawn
          type: string
          description: |-
            * `received` - Received
            * `investigated` - Investigated
            * `recommended` - Recommended
            * `decided` - Decided
            * `withdrawn` - Withdrawn
          x-spec-enum-id: 01eff254f30a5822
        status:
          type: string
          minLength: 1
        last_day:
          type: string
          format: date
          nullable: true
        recommended:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
          nullable: true
        resolved:
          type: string
          format: date
          nullable: true
        granted:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
          nullable: true
        decision:
          type: string
      required:
      - amount
      - invoice
      - last_day
      - reason
      - received
      - reference
      - status
    Error:
      type: object
      properties:
        code:
          type: string
        message:
          type: string
        fields_at_fault:
          type: object
          additionalProperties:
            type: array
            items:
              type: string
      required:
      - code
      - fields_at_fault
      - message
    Factor:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        kind:
          enum:
          - piu
          - piu_terminating
          - piu_8yy
          - piu_facility
          - pvu_a
          - pvu_b
          - intramta
          type: string
          description: |-
            * `piu` - PIU
            * `piu_terminating` - Terminating PIU
            * `piu_8yy` - Toll-free PIU
            * `piu_facility` - Facility PIU
            * `pvu_a` - PVU-A
            * `pvu_b` - PVU-B
            * `intramta` - IntraMTA share
          x-spec-enum-id: 4d7bda18b863544e
        percent:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,4})?$
        received:
          type: string
          format: date
        source:
          enum:
          - report
          - order
          - audit
          type: string
          x-spec-enum-id: 2097b9b7fad46f1a
          description: |-
            An order's factor applies from the start, so periods already billed are trued up.

            * `report` - Report
            * `order` - Service order
            * `audit` - Audit
        account:
          type: string
          description: The billing account number.
          nullable: true
        trunk_group:
          type: string
          title: Trunk group
          description: As call records name it.
          nullable: true
        tariff:
          type: string
          nullable: true
        takes_effect:
          type: string
          readOnly: true
      required:
      - id
      - kind
      - percent
      - received
      - takes_effect
    FactorRequest:
      type: object
      properties:
        kind:
          enum:
          - piu
          - piu_terminating
          - piu_8yy
          - piu_facility
          - pvu_a
          - pvu_b
          - intramta
          type: string
          description: |-
            * `piu` - PIU
            * `piu_terminating` - Terminating PIU
            * `piu_8yy` - Toll-free PIU
            * `piu_facility` - Facility PIU
            * `pvu_a` - PVU-A
            * `pvu_b` - PVU-B
            * `intramta` - IntraMTA share
          x-spec-enum-id: 4d7bda18b863544e
        percent:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,4})?$
        received:
          type: string
          format: date
        source:
          enum:
          - report
          - order
          - audit
          type: string
          x-spec-enum-id: 2097b9b7fad46f1a
          description: |-
            An order's factor applies from the start, so periods already billed are trued up.

            * `report` - Report
            * `order` - Service order
            * `audit` - Audit
        account:
          type: string
          minLength: 1
          description: The billing account number.
          nullable: true
        trunk_group:
          type: string
          minLength: 1
          title: Trunk group
          description: As call records name it.
          nullable: true
        tariff:
          type: string
          minLength: 1
          nullable: true
      required:
      - kind
      - percent
      - received
    InForce:
      type: object
      properties:
        terms:
          type: object
          additionalProperties: {}
          nullable: true
        rates:
          type: array
          items:
            $ref: '#/components/schemas/Rate'
      required:
      - rates
      - terms
    Invoice:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        number:
          type: string
          maxLength: 40
        status:
          enum:
          - draft
          - issued
          type: string
          description: |-
            * `draft` - Draft
            * `issued` - Issued
          x-spec-enum-id: 7e69344a2d32d656
        account:
          type: string
          description: The billing account number.
          readOnly: true
        bill_date:
          type: string
          format: date
        period_start:
          type: string
          format: date
        cut_off:
          type: string
          format: date
        sent:
          type: string
          format: date
        due_date:
          type: string
          format: date
        previous_balance:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        payments:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        usage:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        recurring:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        one_time:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        late:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        credits:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        taxes:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        new_charges:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        balance_due:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        flags:
          description: What deserves a look before issue. Not printed.
        content_digest:
          type: string
          description: Tells whether a draft is still the one reviewed.
          maxLength: 64
        given_back:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
          readOnly: true
          description: What its credits come to, with no new charge set against them.
        credit_causes:
          readOnly: true
          description: Those credits, with the edits behind each. Not printed.
        needs_manager:
          type: boolean
          readOnly: true
          description: A draft that gives back too much for a clerk to issue.
      required:
      - account
      - balance_due
      - bill_date
      - content_digest
      - credit_causes
      - credits
      - cut_off
      - due_date
      - given_back
      - id
      - late
      - needs_manager
      - new_charges
      - one_time
      - payments
      - period_start
      - previous_balance
      - recurring
      - sent
      - taxes
      - usage
    InvoiceRequest:
      type: object
      properties:
        number:
          type: string
          maxLength: 40
        status:
          enum:
          - draft
          - issued
          type: string
          description: |-
            * `draft` - Draft
            * `issued` - Issued
          x-spec-enum-id: 7e69344a2d32d656
        bill_date:
          type: string
          format: date
        period_start:
          type: string
          format: date
        cut_off:
          type: string
          format: date
        sent:
          type: string
          format: date
        due_date:
          type: string
          format: date
        previous_balance:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        payments:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        usage:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        recurring:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        one_time:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        late:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        credits:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        taxes:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        new_charges:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        balance_due:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        flags:
          description: What deserves a look before issue. Not printed.
        content_digest:
          type: string
          minLength: 1
          description: Tells whether a draft is still the one reviewed.
          maxLength: 64
      required:
      - balance_due
      - bill_date
      - content_digest
      - credits
      - cut_off
      - due_date
      - late
      - new_charges
      - one_time
      - payments
      - period_start
      - previous_balance
      - recurring
      - sent
      - taxes
      - usage
    Job:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        title:
          type: string
          maxLength: 300
        status:
          enum:
          - queued
          - running
          - done
          - failed
          type: string
          description: |-
            * `queued` - Queued
            * `running` - Running
            * `done` - Done
            * `failed` - Failed
          x-spec-enum-id: d4f089021d4adb6a
        progress:
          type: integer
          maximum: 9223372036854775807
          minimum: 0
          format: int64
        log:
          type: string
        queued_at:
          type: string
          format: date-time
          readOnly: true
        finished_at:
          type: string
          format: date-time
          nullable: true
      required:
      - id
      - queued_at
      - title
    Line:
      type: object
      properties:
        number:
          type: integer
          nullable: true
        kind:
          enum:
          - usage
          - recurring
          - one_time
          - late
          - credits
          - taxes
          type: string
          description: |-
            * `usage` - Usage
            * `recurring` - Recurring
            * `one_time` - One-time
            * `late` - Late charges
            * `credits` - Credits
            * `taxes` - Taxes
          x-spec-enum-id: 67d22c1be0ae4a22
        period_start:
          type: string
          format: date
          nullable: true
        office:
          type: string
          maxLength: 20
        direction:
          type: string
          maxLength: 12
        traffic:
          type: string
          maxLength: 5
        routing:
          type: string
          maxLength: 6
        jurisdiction:
          type: string
          maxLength: 16
        element:
          type: string
          maxLength: 40
        quantity:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,4})?$
        miles:
          type: integer
          maximum: 9223372036854775807
          minimum: 0
          format: int64
          nullable: true
        rate:
          type: string
          maxLength: 30
        amount:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        section:
          type: string
        tariff:
          type: string
          maxLength: 40
        unit:
          type: string
          maxLength: 20
        description:
          type: string
        first_day:
          type: string
          format: date
          nullable: true
        last_day:
          type: string
          format: date
          nullable: true
        service:
          type: string
          maxLength: 12
        party:
          type: string
          maxLength: 12
        billing_percent:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,4})?$
          nullable: true
        terminations:
          type: integer
          maximum: 9223372036854775807
          minimum: 0
          format: int64
          nullable: true
        is_true_up:
          type: boolean
        is_estimate:
          type: boolean
        corrects:
          type: string
          format: date
          nullable: true
        working: {}
      required:
      - amount
      - kind
      - quantity
    NamedBillRequest:
      type: object
      properties:
        invoice:
          type: string
        amount:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
      required:
      - amount
      - invoice
    NewDepositRequest:
      type: object
      properties:
        reference:
          type: string
          minLength: 1
          maxLength: 40
        account:
          type: string
          minLength: 1
          description: The billing account number.
        kind:
          enum:
          - deposit
          - advance
          type: string
          description: |-
            * `deposit` - Deposit
            * `advance` - Advance payment
          x-spec-enum-id: 9234fe9d405755f6
        amount:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        annual_rate:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,4})?$
        received:
          type: string
          format: date
          description: Leave it out to request the deposit.
      required:
      - account
      - amount
      - kind
      - reference
    NewDisputeRequest:
      type: object
      properties:
        reference:
          type: string
          minLength: 1
          maxLength: 60
        invoice:
          type: string
        received:
          type: string
          format: date
        amount:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        withheld:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        category:
          enum:
          - rate
          - piu
          - pvu
          - minutes
          - mileage
          - duplicate
          - not_our_traffic
          - late_charge
          - other
          type: string
          description: |-
            * `rate` - Rate
            * `piu` - PIU
            * `pvu` - PVU
            * `minutes` - Minutes
            * `mileage` - Mileage
            * `duplicate` - Duplicate
            * `not_our_traffic` - Not our traffic
            * `late_charge` - Late charge
            * `other` - Other
          x-spec-enum-id: f2b107297f8e4d31
          default: other
        reason:
          type: string
          minLength: 1
          maxLength: 5000
        lines:
          type: array
          items:
            type: integer
            maximum: 1000000
            minimum: 1
      required:
      - amount
      - invoice
      - reason
      - received
      - reference
    NewNoticeRequest:
      type: object
      properties:
        account:
          type: string
          minLength: 1
          description: The billing account number.
        cause:
          enum:
          - nonpayment
          - violation
          - lack_of_use
          - fraud
          - government_order
          - insolvency
          type: string
          description: |-
            * `nonpayment` - Nonpayment
            * `violation` - Violation
            * `lack_of_use` - Lack of use
            * `fraud` - Fraud
            * `government_order` - Government order
            * `insolvency` - Insolvency
          x-spec-enum-id: 45e0002f57d1428e
        details:
          type: string
          minLength: 1
          default: ''
          maxLength: 5000
      required:
      - account
      - cause
    NewPaymentRequest:
      type: object
      properties:
        account:
          type: string
          minLength: 1
          description: The billing account number.
        reference:
          type: string
          minLength: 1
          maxLength: 60
        date:
          type: string
          format: date
        amount:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        method:
          enum:
          - check
          - ach
          - wire
          type: string
          description: |-
            * `check` - Check
            * `ach` - ACH
            * `wire` - Wire
          x-spec-enum-id: 74a8a139708fcd84
          default: ach
        bills:
          type: array
          items:
            $ref: '#/components/schemas/NamedBillRequest'
      required:
      - account
      - amount
      - date
      - reference
    NewRunRequest:
      type: object
      properties:
        issue:
          type: boolean
          default: false
        account:
          type: string
          minLength: 1
          description: The billing account number.
    Notice:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        account:
          type: string
          description: The billing account number.
          readOnly: true
        cause:
          enum:
          - nonpayment
          - violation
          - lack_of_use
          - fraud
          - government_order
          - insolvency
          type: string
          description: |-
            * `nonpayment` - Nonpayment
            * `violation` - Violation
            * `lack_of_use` - Lack of use
            * `fraud` - Fraud
            * `government_order` - Government order
            * `insolvency` - Insolvency
          x-spec-enum-id: 45e0002f57d1428e
        status:
          enum:
          - draft
          - sent
          - actionable
          - cured
          - withdrawn
          - enforced
          type: string
          description: |-
            * `draft` - Draft
            * `sent` - Sent
            * `actionable` - Actionable
            * `cured` - Cured
            * `withdrawn` - Withdrawn
            * `enforced` - Enforced
          x-spec-enum-id: 6797930c256e295f
        amount:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
          description: Overdue when it was drafted.
        details:
          type: string
        drafted:
          type: string
          format: date
        sent:
          type: string
          format: date
          nullable: true
        tracking:
          type: string
          maxLength: 60
        earliest_action:
          type: string
          format: date
          nullable: true
      required:
      - account
      - cause
      - drafted
      - id
    NoticeRequest:
      type: object
      properties:
        cause:
          enum:
          - nonpayment
          - violation
          - lack_of_use
          - fraud
          - government_order
          - insolvency
          type: string
          description: |-
            * `nonpayment` - Nonpayment
            * `violation` - Violation
            * `lack_of_use` - Lack of use
            * `fraud` - Fraud
            * `government_order` - Government order
            * `insolvency` - Insolvency
          x-spec-enum-id: 45e0002f57d1428e
        status:
          enum:
          - draft
          - sent
          - actionable
          - cured
          - withdrawn
          - enforced
          type: string
          description: |-
            * `draft` - Draft
            * `sent` - Sent
            * `actionable` - Actionable
            * `cured` - Cured
            * `withdrawn` - Withdrawn
            * `enforced` - Enforced
          x-spec-enum-id: 6797930c256e295f
        amount:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
          description: Overdue when it was drafted.
        details:
          type: string
        drafted:
          type: string
          format: date
        sent:
          type: string
          format: date
          nullable: true
        tracking:
          type: string
          maxLength: 60
        earliest_action:
          type: string
          format: date
          nullable: true
      required:
      - cause
      - drafted
    OpeningBalance:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        account:
          type: string
          description: The billing account number.
          readOnly: true
        number:
          type: string
          maxLength: 40
        bill_date:
          type: string
          format: date
        due_date:
          type: string
          format: date
        amount:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        late_charges:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
      required:
      - account
      - amount
      - bill_date
      - due_date
      - id
      - late_charges
    PaginatedAccountList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Account'
    PaginatedBillRunList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/BillRun'
    PaginatedDepositList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Deposit'
    PaginatedDisputeList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Dispute'
    PaginatedFactorList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Factor'
    PaginatedInvoiceList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Invoice'
    PaginatedJobList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Job'
    PaginatedLineList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Line'
    PaginatedNoticeList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Notice'
    PaginatedOpeningBalanceList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/OpeningBalance'
    PaginatedPaymentList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Payment'
    PaginatedTariffList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/Tariff'
    PaginatedUsageFileList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=4
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?page=2
        results:
          type: array
          items:
            $ref: '#/components/schemas/UsageFile'
    PatchedAccountRequest:
      type: object
      properties:
        ban:
          type: string
          minLength: 1
          description: The billing account number.
          maxLength: 40
        customer:
          type: string
          minLength: 1
          description: A new name makes a new customer.
          maxLength: 200
        tariff:
          type: string
          minLength: 1
        interstate_tariff:
          type: string
          minLength: 1
        bill_day:
          type: integer
          maximum: 31
          minimum: 1
          description: A shorter month uses its last day.
        opened:
          type: string
          format: date
        closed:
          type: string
          format: date
          nullable: true
          description: The last day of service.
        cic:
          description: Picks this account's calls out of a shared trunk group.
          oneOf:
          - type: string
            pattern: ^[0-9]{4}$
            maxLength: 4
          - type: string
            maxLength: 0
        acna:
          oneOf:
          - type: string
            pattern: ^[0-9A-Z]{3}$
            maxLength: 3
          - type: string
            maxLength: 0
        email:
          oneOf:
          - type: string
            format: email
            maxLength: 254
          - type: string
            maxLength: 0
        address:
          type: string
          maxLength: 500
        estimated_monthly:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
          nullable: true
        tax_exempt:
          type: boolean
        auto_issue:
          type: boolean
          title: Issue automatically
          description: The schedule issues its bills instead of drafting them.
    PatchedFactorRequest:
      type: object
      properties:
        kind:
          enum:
          - piu
          - piu_terminating
          - piu_8yy
          - piu_facility
          - pvu_a
          - pvu_b
          - intramta
          type: string
          description: |-
            * `piu` - PIU
            * `piu_terminating` - Terminating PIU
            * `piu_8yy` - Toll-free PIU
            * `piu_facility` - Facility PIU
            * `pvu_a` - PVU-A
            * `pvu_b` - PVU-B
            * `intramta` - IntraMTA share
          x-spec-enum-id: 4d7bda18b863544e
        percent:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,4})?$
        received:
          type: string
          format: date
        source:
          enum:
          - report
          - order
          - audit
          type: string
          x-spec-enum-id: 2097b9b7fad46f1a
          description: |-
            An order's factor applies from the start, so periods already billed are trued up.

            * `report` - Report
            * `order` - Service order
            * `audit` - Audit
        account:
          type: string
          minLength: 1
          description: The billing account number.
          nullable: true
        trunk_group:
          type: string
          minLength: 1
          title: Trunk group
          description: As call records name it.
          nullable: true
        tariff:
          type: string
          minLength: 1
          nullable: true
    Payment:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        account:
          type: string
          description: The billing account number.
          readOnly: true
        kind:
          enum:
          - payment
          - return
          - void
          - refund
          - deposit
          type: string
          description: |-
            * `payment` - Payment
            * `return` - Returned payment
            * `void` - Voided payment
            * `refund` - Refund
            * `deposit` - Deposit applied
          x-spec-enum-id: e23ff6eee8ae73a8
        reference:
          type: string
          maxLength: 60
        date:
          type: string
          format: date
        amount:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        method:
          enum:
          - check
          - ach
          - wire
          type: string
          description: |-
            * `check` - Check
            * `ach` - ACH
            * `wire` - Wire
          x-spec-enum-id: 74a8a139708fcd84
        named_bills:
          type: object
          additionalProperties:
            type: string
          description: Amounts by bill date.
        reverses:
          type: integer
          nullable: true
        note:
          type: string
      required:
      - account
      - amount
      - date
      - id
      - named_bills
      - reference
    PaymentRequest:
      type: object
      properties:
        kind:
          enum:
          - payment
          - return
          - void
          - refund
          - deposit
          type: string
          description: |-
            * `payment` - Payment
            * `return` - Returned payment
            * `void` - Voided payment
            * `refund` - Refund
            * `deposit` - Deposit applied
          x-spec-enum-id: e23ff6eee8ae73a8
        reference:
          type: string
          minLength: 1
          maxLength: 60
        date:
          type: string
          format: date
        amount:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        method:
          enum:
          - check
          - ach
          - wire
          type: string
          description: |-
            * `check` - Check
            * `ach` - ACH
            * `wire` - Wire
          x-spec-enum-id: 74a8a139708fcd84
        named_bills:
          type: object
          additionalProperties:
            type: string
            minLength: 1
          description: Amounts by bill date.
        reverses:
          type: integer
          nullable: true
        note:
          type: string
      required:
      - amount
      - date
      - named_bills
      - reference
    Preview:
      type: object
      properties:
        total:
          type: string
          format: decimal
          pattern: ^-?\d{0,13}(?:\.\d{0,2})?$
        lines:
          type: array
          items:
            $ref: '#/components/schemas/Line'
      required:
      - lines
      - total
    Rate:
      type: object
      properties:
        element:
          type: string
          pattern: ^[a-z0-9_-]+$
          maxLength: 40
        unit:
          enum:
          - minute
          - minute_mile
          - minute_termination
          - call
          - query
          - query_basic
          - query_vertical
          - query_pots
          - query_handling
          - each
          type: string
          description: |-
            * `minute` - Minute
            * `minute_mile` - Minute-mile
            * `minute_termination` - Minute per termination
            * `call` - Call
            * `query` - Query
            * `query_basic` - Basic query
            * `query_vertical` - Vertical query
            * `query_pots` - POTS query
            * `query_handling` - Call handling query
            * `each` - Each
          x-spec-enum-id: 0de67610005a2004
        rate:
          type: string
          description: Dollars, or “interstate” to charge the interstate rates.
          maxLength: 20
        effective:
          type: string
          format: date
          nullable: true
          description: 'Blank: from the start. To revise a rate, add one with a later
            date. Editing a rate corrects it: periods already billed are trued up
            on the next bill.'
        direction:
          enum:
          - originating
          - terminating
          - ''
          type: string
          description: |-
            * `originating` - Originating
            * `terminating` - Terminating
          x-spec-enum-id: a6e4b6fcfe494ec4
        traffic:
          enum:
          - toll
          - 8yy
          - local
          - ''
          type: string
          description: |-
            * `toll` - Toll
            * `8yy` - Toll-free
            * `local` - Local
          x-spec-enum-id: c9e743835c649bd3
        routing:
          enum:
          - direct
          - tandem
          - ''
          type: string
          description: |-
            * `direct` - Direct
            * `tandem` - Tandem
          x-spec-enum-id: c11be2552cf91778
        service:
          enum:
          - end_office
          - tandem_only
          - ''
          type: string
          description: |-
            * `end_office` - End office
            * `tandem_only` - Tandem only
          x-spec-enum-id: eb67106ae47c36de
        territory:
          type: string
          maxLength: 40
        party:
          enum:
          - third_party
          - affiliated
          - ''
          type: string
          description: |-
            * `third_party` - Third party
            * `affiliated` - Affiliated
          x-spec-enum-id: d39d8a8b13465578
        over_miles:
          type: integer
          maximum: 9223372036854775807
          minimum: 0
          format: int64
          nullable: true
        up_to_miles:
          type: integer
          maximum: 9223372036854775807
          minimum: 0
          format: int64
          nullable: true
        section:
          type: string
          maxLength: 60
      required:
      - element
      - rate
      - unit
    RunItem:
      type: object
      properties:
        account:
          type: string
          description: The billing account number.
          readOnly: true
        outcome:
          enum:
          - waiting
          - drafted
          - issued
          - held
          - nothing
          type: string
          description: |-
            * `waiting` - Waiting
            * `drafted` - Drafted
            * `issued` - Issued
            * `held` - Held
            * `nothing` - Nothing to bill
          x-spec-enum-id: 70d2ba334e0cb825
          readOnly: true
        reason:
          type: string
          readOnly: true
        invoices:
          type: array
          items:
            type: integer
          readOnly: true
      required:
      - account
      - invoices
      - outcome
      - reason
    Tariff:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        code:
          type: string
          pattern: ^[a-z0-9_-]+$
          maxLength: 40
        name:
          type: string
          maxLength: 200
        state:
          type: string
          description: Blank for an interstate tariff.
          maxLength: 2
        carrier:
          type: string
          readOnly: true
          nullable: true
        is_made_up:
          type: boolean
          title: Made up
          description: Its rates are examples, not a filing.
      required:
      - carrier
      - code
      - id
      - name
    UploadRequest:
      type: object
      properties:
        file:
          type: string
          format: binary
        layout:
          type: string
          minLength: 1
          default: ''
          maxLength: 60
      required:
      - file
    UsageFile:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        name:
          type: string
          title: File
          maxLength: 255
        sha256:
          type: string
          title: SHA-256
          maxLength: 64
        first_day:
          type: string
          format: date
          nullable: true
        last_day:
          type: string
          format: date
          nullable: true
        read:
          type: integer
          maximum: 9223372036854775807
          minimum: -9223372036854775808
          format: int64
        accepted:
          type: integer
          maximum: 9223372036854775807
          minimum: -9223372036854775808
          format: int64
        duplicate:
          type: integer
          maximum: 9223372036854775807
          minimum: -9223372036854775808
          format: int64
        held:
          type: integer
          maximum: 9223372036854775807
          minimum: -9223372036854775808
          format: int64
        not_billable:
          type: integer
          maximum: 9223372036854775807
          minimum: -9223372036854775808
          format: int64
        is_withdrawn:
          type: boolean
          title: Withdrawn
        imported_at:
          type: string
          format: date-time
          readOnly: true
      required:
      - id
      - imported_at
      - name
      - sha256
    UsageFileRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          title: File
          maxLength: 255
        sha256:
          type: string
          minLength: 1
          title: SHA-256
          maxLength: 64
        first_day:
          type: string
          format: date
          nullable: true
        last_day:
          type: string
          format: date
          nullable: true
        read:
          type: integer
          maximum: 9223372036854775807
          minimum: -9223372036854775808
          format: int64
        accepted:
          type: integer
          maximum: 9223372036854775807
          minimum: -9223372036854775808
          format: int64
        duplicate:
          type: integer
          maximum: 9223372036854775807
          minimum: -9223372036854775808
          format: int64
        held:
          type: integer
          maximum: 9223372036854775807
          minimum: -9223372036854775808
          format: int64
        not_billable:
          type: integer
          maximum: 9223372036854775807
          minimum: -9223372036854775808
          format: int64
        is_withdrawn:
          type: boolean
          title: Withdrawn
      required:
      - name
      - sha256
  securitySchemes:
    tokenAuth:
      type: apiKey
      in: header
      name: Authorization
      description: Token-based authentication with required prefix "Token"
