// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {Calldata} from "../common/Calldata.sol";
import {Authority, Key, Signature} from "../common/IRegistry.sol";
import {P256} from "../common/P256.sol";
import {Registry} from "../common/Registry.sol";
import {ICompactRegistry} from "./ICompactRegistry.sol";
import {Change, Packing, Record} from "./Packing.sol";
import {Leaf, Trie} from "./Trie.sol";

/// @notice The twin of `contracts-stylus/compact`.
contract CompactRegistry is ICompactRegistry, Registry(4) {
    uint8 private constant ROOT_PREFIX = 2;
    uint8 private constant HAND_OVER = 0x08;
    /// @dev A revocation: a form, an id and a signature.
    uint256 private constant SHORTEST_REQUEST = 97;

    /// @inheritdoc ICompactRegistry
    bytes32 public retrieveState;

    /// @dev Zeros make an open registry.
    constructor(bytes32 registrarX, bytes32 registrarY) {
        if (registrarX == 0 && registrarY == 0) {
            retrieveState = rootOf(0, 0);
        } else {
            require(P256.isOnCurve(uint256(registrarX), uint256(registrarY)), InvalidKey());
            setRegistrar(0, Key(registrarX, registrarY), 0);
        }
    }

    /// @inheritdoc ICompactRegistry
    function submit(bytes calldata batch) external {
        unchecked {
            (uint256 request, uint256 end) = Calldata.bounds(batch);
            uint256 length = uint256(Calldata.wordAt(request)) >> 224;
            request += 4;
            uint256 witness = request + length;
            require(length != 0 && witness <= end, MalformedRequest());
            (uint256 registrarAt, uint256 cursor) = Packing.readRegistrar(witness, end);

            Leaf[] memory leaves = reserveLeaves(length / SHORTEST_REQUEST);
            Change memory change;
            Record memory record;
            uint256 count;
            while (request < witness) {
                Packing.readChange(change, request, witness);
                Leaf memory leaf = Leaf(Trie.positionOf(change.id), 0, 0);
                require(count == 0 || leaves[count - 1].position < leaf.position, MalformedRequest());
                (leaf.before, cursor) = Packing.readRecord(record, leaf.position, cursor, end);
                request = authorise(change, record, registrarAt, witness);
                leaf.next = Trie.leafHash(leaf.position, Packing.digestAfter(record, change));
                leaves[count++] = leaf;
                logChange(change);
            }
            retrieveState = rootOf(walk(leaves, count, registrarAt, cursor, end), registrarAt);
        }
    }

    /// @inheritdoc ICompactRegistry
    function handOver(
        bytes32 trie,
        Key calldata present,
        uint64 handOvers,
        Key calldata next,
        Signature calldata presentSignature,
        Signature calldata nextSignature
    ) external {
        require(rootOf(trie, present, handOvers) == retrieveState, InvalidProof());
        (bytes32 head, bytes10 tail) = domain();
        bytes32 digest =
            sha256(abi.encodePacked(head, tail, HAND_OVER, next.x, next.y, handOvers, present.x, present.y));
        requireSigned(digest, presentSignature, present);
        requireSigned(digest, nextSignature, next);
        setRegistrar(trie, next, handOvers + 1);
    }

    /// @inheritdoc ICompactRegistry
    function isBound(bytes32 id, uint64 holder, Key calldata key, bytes calldata proof) external view returns (bool) {
        uint256 keyAt = presentKey(id, holder, proof);
        return keyAt != 0 && Calldata.wordAt(keyAt) == key.x && Calldata.wordAt(keyAt + 32) == key.y;
    }

    /// @inheritdoc ICompactRegistry
    function isSignedBy(bytes32 id, uint64 holder, bytes32 digest, Signature calldata signature, bytes calldata proof)
        external
        view
        returns (bool)
    {
        uint256 keyAt = presentKey(id, holder, proof);
        return keyAt != 0 && P256.verify(digest, Calldata.offsetOf(signature), keyAt);
    }

    /// @dev The offset of the name's valid key in `proof`, or zero if this holder has none.
    function presentKey(bytes32 id, uint64 holder, bytes calldata proof) private view returns (uint256) {
        (uint256 cursor, uint256 end) = Calldata.bounds(proof);
        uint256 registrarAt;
        (registrarAt, cursor) = Packing.readRegistrar(cursor, end);
        Record memory record;
        Leaf[] memory leaves = new Leaf[](1);
        leaves[0].position = Trie.positionOf(id);
        (leaves[0].before, cursor) = Packing.readRecord(record, leaves[0].position, cursor, end);
        walk(leaves, 1, registrarAt, cursor, end);
        return hasPassed(record.expiresAt) || (holder != 0 && holder != record.holder) ? 0 : record.keyAt;
    }

    /// @dev Checks the rest of a witness against the stored root, and gives the trie's next root.
    function walk(Leaf[] memory leaves, uint256 count, uint256 registrarAt, uint256 cursor, uint256 end)
        private
        view
        returns (bytes32 next)
    {
        bytes32 before;
        (before, next, cursor) = Trie.subtree(leaves, 0, count - 1, 0, cursor);
        require(cursor == end && rootOf(before, registrarAt) == retrieveState, InvalidProof());
    }

    /// @dev Checks a change's terms and the signatures after it, and gives where they end.
    function authorise(Change memory change, Record memory record, uint256 registrarAt, uint256 end)
        private
        view
        returns (uint256 cursor)
    {
        unchecked {
            uint256 signerAt = signerFor(change, record, registrarAt);
            uint256 cosignerAt = change.action == REGISTER ? registrarAt : 0;
            cursor = change.end;
            uint256 length = (signerAt == 0 ? 0 : 64) + (change.keyAt == 0 ? 0 : 64) + (cosignerAt == 0 ? 0 : 64);
            require(cursor + length <= end, MalformedRequest());
            require(!hasPassed(change.expiresAt), ExpiryPassed());
            require(change.recoveryAt == 0 || isOnCurve(Calldata.keyAt(change.recoveryAt)), InvalidKey());

            bytes32 digest = digestOf(change, change.by == Authority.Holder ? record.nonce : record.epoch, signerAt);
            if (signerAt != 0) cursor = checkSignature(digest, cursor, signerAt);
            if (change.keyAt != 0) cursor = checkSignature(digest, cursor, change.keyAt);
            if (cosignerAt != 0) cursor = checkSignature(digest, cursor, cosignerAt);
        }
    }

    /// @dev The offset of the key that must sign `change`. A holder's registration has none.
    function signerFor(Change memory change, Record memory record, uint256 registrarAt)
        private
        pure
        returns (uint256 signerAt)
    {
        bool registers = change.action == REGISTER;
        if (registers) require(record.keyAt == 0, NameTaken());
        else require(record.keyAt != 0, NotRegistered());

        if (change.by == Authority.Holder) {
            require(record.recoveryAt == 0 || (!registers && change.recoveryAt == 0), Unauthorised());
            // A recovery key keeps a name even from the registrar, who must have co-signed the first one.
            require(registrarAt == 0 || registers || change.recoveryAt == 0, Unauthorised());
            return record.keyAt;
        }
        if (change.by == Authority.Recovery) signerAt = record.recoveryAt;
        else if (change.action == REVOKE) signerAt = registrarAt;
        require(signerAt != 0, Unauthorised());
    }

    function checkSignature(bytes32 digest, uint256 signatureAt, uint256 signerAt) private view returns (uint256) {
        requireSigned(digest, signatureAt, signerAt);
        unchecked {
            return signatureAt + 64;
        }
    }

    /// @dev The change is signed just as it is packed, so one copy puts it in the message.
    function digestOf(Change memory change, uint256 nonce, uint256 signerAt) private view returns (bytes32 digest) {
        (bytes32 head, bytes10 tail) = domain();
        (uint256 start, uint256 end) = (change.start, change.end);
        assembly ("memory-safe") {
            let message := mload(0x40)
            mstore(message, head)
            mstore(add(message, 32), tail)
            calldatacopy(add(message, 42), start, sub(end, start))
            let length := add(42, sub(end, start))
            mstore(add(message, length), shl(192, nonce))
            length := add(length, 8)
            if signerAt {
                calldatacopy(add(message, length), signerAt, 64)
                length := add(length, 64)
            }
            if iszero(staticcall(gas(), 2, message, length, 0, 32)) { revert(0, 0) }
            digest := mload(0)
        }
    }

    function logChange(Change memory change) private {
        if (change.action == REGISTER) emit Registered(change.id, Calldata.keyAt(change.keyAt));
        else if (change.action == ROTATE) emit Rotated(change.id, Calldata.keyAt(change.keyAt), change.by);
        else emit Revoked(change.id, change.by);

        uint64 expires = change.expiresAt == 0 ? 0 : uint64(Calldata.numberAt(change.expiresAt));
        if (change.recoveryAt != 0) emit TermsSet(change.id, expires, Calldata.keyAt(change.recoveryAt));
        else if (expires != 0) emit TermsSet(change.id, expires, Key(0, 0));
    }

    function setRegistrar(bytes32 trie, Key memory key, uint64 handOvers) private {
        retrieveState = rootOf(trie, key, handOvers);
        emit RegistrarSet(key);
    }

    function rootOf(bytes32 trie, Key memory registrar, uint64 handOvers) private pure returns (bytes32) {
        return keccak256(abi.encodePacked(ROOT_PREFIX, trie, true, registrar.x, registrar.y, handOvers));
    }

    function rootOf(bytes32 trie, uint256 registrarAt) private pure returns (bytes32 root) {
        assembly ("memory-safe") {
            let input := mload(0x40)
            mstore(input, ROOT_PREFIX)
            mstore(add(input, 32), trie)
            // The registrar is hashed just as a witness packs it: a zero, or a one and 72 bytes.
            mstore8(add(input, 64), iszero(iszero(registrarAt)))
            let length := 34
            if registrarAt {
                calldatacopy(add(input, 65), registrarAt, 72)
                length := 106
            }
            root := keccak256(add(input, 31), length)
        }
    }

    function isOnCurve(Key calldata key) private pure returns (bool) {
        return P256.isOnCurve(uint256(key.x), uint256(key.y));
    }

    function hasPassed(uint256 expiresAt) private view returns (bool) {
        return expiresAt != 0 && Calldata.numberAt(expiresAt) <= block.timestamp;
    }

    /// @dev Unlike `new`, this does not allocate a zeroed leaf for every place.
    function reserveLeaves(uint256 capacity) private pure returns (Leaf[] memory leaves) {
        assembly ("memory-safe") {
            leaves := mload(0x40)
            mstore(leaves, capacity)
            mstore(0x40, add(leaves, shl(5, add(capacity, 1))))
        }
    }
}
